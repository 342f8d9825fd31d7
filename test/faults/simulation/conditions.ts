import { vi } from "vitest";
import { FolderStorage } from "../../../dist/lib/storage/folder.js";
import { S3Storage } from "../../../dist/lib/storage/s3.js";

/** Has every write of a receipt, or of a manifest, go through whether or not its key is free. Gives the way back. */
export function takeOutCondition(of: string) {
  const spies = [FolderStorage, S3Storage].map(({ prototype }) => {
    const { create } = prototype;
    return vi.spyOn(prototype, "create").mockImplementation(function (key, body, options) {
      return key.includes(`/${of}s/`) ? this.put(key, body).then(() => true) : create.call(this, key, body, options);
    });
  });
  return () => spies.map((spy) => spy.mockRestore());
}
