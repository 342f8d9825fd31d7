import { vi } from "vitest";
import { FolderStorage } from "../../../dist/lib/storage/folder.js";
import { S3Storage } from "../../../dist/lib/storage/s3.js";

/** Makes every write of a task result, or of a manifest, succeed even if its key is taken. Returns an undo function. */
export function takeOutCondition(of: string) {
  const spies = [FolderStorage, S3Storage].map(({ prototype }) => {
    const { create } = prototype;
    return vi.spyOn(prototype, "create").mockImplementation(function (key, body, options) {
      return key.includes(`/${of}s/`) ? this.put(key, body).then(() => true) : create.call(this, key, body, options);
    });
  });
  return () => spies.map((spy) => spy.mockRestore());
}
