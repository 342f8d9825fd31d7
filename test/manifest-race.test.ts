import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { FolderStorage } from "../dist/lib/storage/folder.js";
import { findTable } from "../dist/lib/tables/load.js";
import { putVersionIfAbsent } from "../dist/lib/tables/manifest-store.js";
import { newFolder } from "./support/files.js";

// Below the public API, which cannot put one writer's step between two of another's requests.

async function halfCommitted() {
  const folder = newFolder();
  const lake = new FolderStorage(folder, { gets: 0, puts: 0 });
  const writtenBy = { runId: "writer", job: "copy", at: new Date().toISOString() };
  const manifest = { table: "pets", schema: [], files: [], sources: [], writtenBy };
  const pending = { publish: [], retire: [], output: { table: "pets" } };
  await putVersionIfAbsent(lake, { ...manifest, version: 1, pending });
  return { folder, lake, finish: () => putVersionIfAbsent(lake, { ...manifest, version: 2 }) };
}

test.each([1, 2, 3])("a commit that finishes just after a reader's listing number %i is found", async (listing) => {
  const { lake, finish } = await halfCommitted();
  const list = lake.children.bind(lake);
  let listings = 0;
  vi.spyOn(lake, "children").mockImplementation(async (...args) => {
    const names = await list(...args);
    if (++listings === listing) await finish();
    return names;
  });
  expect(await findTable(lake, "pets")).toMatchObject({ version: 2 });
});

test("a table whose newest manifest was deleted says so", async () => {
  const { folder, lake, finish } = await halfCommitted();
  await finish();
  const [newest] = await lake.children("catalog/pets/manifests/");
  rmSync(join(folder, "catalog/pets/manifests", newest));
  await expect(findTable(lake, "pets")).rejects.toThrow(/the newest manifest in .* is missing/);
});
