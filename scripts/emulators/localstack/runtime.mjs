// Stands in for Lambda's Node runtime: loads the handler once, then answers one invocation per line.
import { existsSync } from "node:fs";
import { Socket } from "node:net";
import { resolve } from "node:path";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";

const { env } = process;
const channel = new Socket({ fd: Number(process.argv[2]) });

function namedError(name, message) {
  return Object.assign(new Error(message), { name });
}

async function loadHandler() {
  const dot = env._HANDLER.lastIndexOf(".");
  const [path, name] = [env._HANDLER.slice(0, dot), env._HANDLER.slice(dot + 1)];
  const file = ["js", "mjs", "cjs"].map((extension) => resolve(`${path}.${extension}`)).find(existsSync);
  if (!file) throw namedError("Runtime.ImportModuleError", `Cannot find module '${path}'`);
  const module = await import(pathToFileURL(file).href);
  const handler = module[name] ?? module.default?.[name];
  if (typeof handler === "function") return handler;
  throw namedError("Runtime.HandlerNotFound", `${env._HANDLER} is undefined or not exported`);
}

function contextOf(invocation) {
  const deadline = Date.now() + Number(env.AWS_LAMBDA_FUNCTION_TIMEOUT) * 1000;
  return {
    awsRequestId: invocation["invoke-id"],
    invokedFunctionArn: invocation["invoked-function-arn"],
    functionName: env.AWS_LAMBDA_FUNCTION_NAME,
    functionVersion: env.AWS_LAMBDA_FUNCTION_VERSION,
    // A string, as in Lambda.
    memoryLimitInMB: env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE,
    logGroupName: env.AWS_LAMBDA_LOG_GROUP_NAME,
    logStreamName: env.AWS_LAMBDA_LOG_STREAM_NAME,
    getRemainingTimeInMillis: () => Math.max(0, deadline - Date.now()),
  };
}

function describe(error) {
  return error instanceof Error
    ? { errorType: error.name, errorMessage: error.message, trace: error.stack?.split("\n") ?? [] }
    : { errorType: typeof error, errorMessage: String(error), trace: [] };
}

async function answer(handler, invocation) {
  try {
    const result = await handler(JSON.parse(invocation.payload || "{}"), contextOf(invocation));
    return { failed: false, payload: JSON.stringify(result) ?? "null" };
  } catch (error) {
    console.error(env.AWS_LAMBDA_FUNCTION_NAME, invocation["invoke-id"], "Invoke Error", error);
    return { failed: true, payload: JSON.stringify(describe(error)) };
  }
}

// Code that does not load fails each invocation with the reason.
const handler = await loadHandler().catch((error) => () => Promise.reject(error));
channel.write('{"ready":true}\n');
for await (const line of createInterface({ input: channel })) {
  channel.write(`${JSON.stringify(await answer(handler, JSON.parse(line)))}\n`);
}
process.exit(0);
