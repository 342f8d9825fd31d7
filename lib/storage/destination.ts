import * as fs from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { JobError, messageOf } from "../base/errors.js";
import { needingRoom, unlessMissing } from "./disk.js";
import { isS3, type Stores, splitS3 } from "./stores.js";

/** A whole file that lies at its destination, where nobody sees it until it is published. */
export interface Parcel {
  /** Replaces any file of its name, at once. */
  publish(): Promise<void>;
  discard(): Promise<void>;
}

/**
 * Copies a file to an address outside the lake. On S3 that is an upload left open, and on disk a hidden file beside the
 * address. `writer` is part of that file's name, so that a writer which was killed takes it over when it goes on.
 */
export async function stageAt(address: string, path: string, writer: string, stores: Stores): Promise<Parcel> {
  if (isS3(address)) {
    const { bucket, key } = splitS3(address);
    const storage = await stores.at(`s3://${bucket}`);
    const staged = await storage.stage(key, path);
    return { publish: async () => void (await storage.publish(staged)), discard: () => storage.discard(staged) };
  }
  const partial = join(dirname(address), `.${basename(address).slice(0, 40)}.${writer}.partial`);
  const discard = async (): Promise<void> => unlessMissing(fs.unlink(partial));
  try {
    if ((await unlessMissing(fs.stat(address)))?.isFile() === false) throw new JobError("it is a folder, or a device");
    await fs.mkdir(dirname(address), { recursive: true });
    await needingRoom(address, fs.copyFile(path, partial, fs.constants.COPYFILE_FICLONE));
    const file = await fs.open(partial, "r+");
    await needingRoom(address, file.sync()).finally(() => file.close());
  } catch (error) {
    await discard().catch(() => undefined);
    throw new JobError(`Could not write ${address}: ${messageOf(error)}`, { cause: error });
  }
  return { publish: () => fs.rename(partial, address), discard };
}
