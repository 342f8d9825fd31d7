import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { exportTable } from "../../dist/lib/cli/commands/export.js";
import type { ExportFormat } from "../../dist/lib/formats/export/export-format.js";
import { EXPORT_FORMATS } from "../../dist/lib/formats/export-formats.js";
import { TEXT_FORMATS } from "../../dist/lib/formats/registry.js";
import { newFile, newFolder } from "../support/files.js";
import { ltsv } from "./ltsv.js";
import { ingested, ingestedCsv, lines, zip } from "./support.js";

afterAll(() => {
  Reflect.deleteProperty(TEXT_FORMATS, "ltsv");
  Reflect.deleteProperty(EXPORT_FORMATS, "psv");
});

test("an input format is one file and one registry line, and gets archives, tasks and types", async () => {
  Object.assign(TEXT_FORMATS, { ltsv: { extension: /\.ltsv$/, load: async () => ltsv } });

  const log = (from: number) => lines(100, (n) => `host:a.example\tbytes:${from + n}`);
  const input = [newFile("a.ltsv", log(0)), newFile("b.zip", await zip({ "b.ltsv": log(100) }))];
  const { rows } = await ingested(input, {}, { splitSize: 1024 });
  expect(rows).toEqual(Array.from({ length: 200 }, (_, bytes) => ({ bytes, host: "a.example" })));
});

test("so is an export format", async () => {
  const pipes: ExportFormat = {
    joinable: true,
    copy: ({ isFirst }) => ({ select: ["*"], options: `FORMAT csv, DELIMITER '|', HEADER ${isFirst}` }),
  };
  EXPORT_FORMATS.psv = { extension: /\.psv$/, load: async () => pipes };

  const out = join(newFolder(), "t.psv");
  await exportTable("t", { out, lake: (await ingestedCsv("a,b\n1,2\n")).lake.location });
  expect(readFileSync(out, "utf8")).toBe("a|b\n1|2\n");
});
