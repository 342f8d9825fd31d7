import { Architecture } from "aws-cdk-lib/aws-lambda";
import { Platform } from "shoal/cdk";
import { expect, test } from "vitest";
import { bundleOf, newStack, propertiesOf, templateOf } from "../../stack/synth.js";

// It needs no emulator, but it may fetch the binding from npm, which the suite of templates must not.
test("an arm64 stack's bundle holds the arm64 binding alone, and is under 250 MB", () => {
  const stack = newStack();
  new Platform(stack, "Shoal", { architecture: Architecture.ARM_64 });
  const functions = propertiesOf(templateOf(stack), "AWS::Lambda::Function");
  expect(functions.flatMap(({ Architectures }) => Architectures)).toEqual(Array(5).fill("arm64"));

  const bundle = bundleOf(stack);
  expect(bundle.bytes).toBeLessThan(250e6);
  expect(bundle.bindings).toEqual({ "node-bindings-linux-arm64": "ELF AArch64" });
});
