import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { childEnvironment } from "../support/emulator.js";
import { newFolder, ROOT } from "../support/files.js";
import { propertiesOf } from "./synth.js";

// Never deployed to an emulator, where the schedule would call the real service.
test("shoal:aemet-secret gives the built-in stack a daily fetch, and its workers the secret", async () => {
  const outdir = newFolder();
  const CDK_CONTEXT_JSON = JSON.stringify({ "shoal:aemet-secret": "aemet/key" });
  // Synthesis calls no endpoint.
  const env = { ...childEnvironment("http://127.0.0.1:4566"), CDK_OUTDIR: outdir, CDK_CONTEXT_JSON };
  execFileSync(process.execPath, [join(ROOT, "dist", "cdk", "app.js")], { env });
  const template = JSON.parse(readFileSync(join(outdir, "Shoal.template.json"), "utf8"));

  const schedules = propertiesOf(template, "AWS::Events::Rule").filter((rule) => rule.ScheduleExpression);
  expect(schedules).toMatchObject([{ ScheduleExpression: "cron(0 6 * * ? *)" }]);
  expect(schedules[0].Targets[0].InputTransformer.InputTemplate).toMatch(/"aemet-fetch".*"apiKey":"aws:aemet\/key"/);
  const readers = propertiesOf(template, "AWS::IAM::Policy").filter((policy) =>
    JSON.stringify(policy).includes("aemet/key"),
  );
  expect(readers).toMatchObject([{ PolicyName: expect.stringContaining("WorkRole") }]);
});
