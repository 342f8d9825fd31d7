import { deployRecording } from "../support/calls.js";
import { openSuite } from "../support/suite.js";

export default () =>
  openSuite("ministack", (emulator) =>
    deployRecording(emulator, { context: { "shoal:jobs": "test/aws/support/jobs.ts" } }),
  );
