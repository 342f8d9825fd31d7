// Preloaded into an emulator's functions: appends each HTTP request that they make to a file.
import { appendFileSync, existsSync } from "node:fs";
import { ClientRequest } from "node:http";
import { dirname } from "node:path";

const file = process.env.RECORD_CALLS_TO;
const { end } = ClientRequest.prototype;

ClientRequest.prototype.end = function (...args) {
  const { "x-amz-target": target, "if-match": ifMatch, authorization } = this.getHeaders();
  const [, service] = /\/([\w-]+)\/aws4_request/.exec(authorization) ?? [];
  const body = service !== "s3" || this.path.includes("?delete") ? String(args[0]) : undefined;
  const call = { service, method: this.method, path: this.path, target, ifMatch, body };
  // An emulator may outlive the suite.
  if (existsSync(dirname(file))) appendFileSync(file, `${JSON.stringify(call)}\n`);
  return end.apply(this, args);
};
