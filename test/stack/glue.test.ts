import { beforeEach, expect, test } from "vitest";
import { GlueCatalog } from "../../dist/lib/catalog/glue.js";
import { mockAws } from "./mock-aws.js";

/* What MiniStack cannot show: Glue's limits, its errors for single entries, and races at a chosen moment. */

let glue = {};
beforeEach(() => {
  glue = { partitions: new Map(), writes: 0, before: {} };
});

const refuse = (type: string) => {
  throw { __type: type, Message: type };
};

function putAll(inputs, mustExist: boolean) {
  if (inputs.length > 100) refuse("ValidationException");
  const Errors = inputs.flatMap((input) => {
    const id = input.Values.join();
    if (input.Values.length !== glue.table.PartitionKeys.length) refuse("InvalidInputException");
    const conflict = glue.partitions.has(id) !== mustExist && (mustExist ? "EntityNotFound" : "AlreadyExists");
    const fault = conflict || (id === glue.failing && "InternalService");
    if (fault) return { ErrorDetail: { ErrorCode: `${fault}Exception`, ErrorMessage: fault } };
    glue.partitions.set(id, input);
    return [];
  });
  return { Errors };
}

const ACTIONS = {
  GetTable: () => ({ Table: glue.table ?? refuse("EntityNotFoundException") }),
  CreateTable({ TableInput }) {
    glue.table = glue.table ? refuse("AlreadyExistsException") : TableInput;
  },
  UpdateTable({ TableInput }) {
    glue.table = TableInput;
  },
  DeleteTable() {
    glue.table = undefined;
  },
  GetPartitions({ NextToken = "0" }) {
    const end = Number(NextToken) + 100;
    const Partitions = [...glue.partitions.values()].slice(Number(NextToken), end);
    return { Partitions, NextToken: end < glue.partitions.size ? String(end) : undefined };
  },
  BatchCreatePartition: ({ PartitionInputList }) => putAll(PartitionInputList, false),
  BatchUpdatePartition: ({ Entries }) =>
    putAll(
      Entries.map(({ PartitionInput }) => PartitionInput),
      true,
    ),
  DeletePartition({ PartitionValues }) {
    if (PartitionValues.length !== glue.table.PartitionKeys.length) refuse("InvalidInputException");
    if (!glue.partitions.delete(PartitionValues.join())) refuse("EntityNotFoundException");
  },
};

await mockAws(async ({ headers }, body) => {
  const action = headers["x-amz-target"].split(".")[1];
  const interloper = glue.before[action];
  delete glue.before[action];
  await interloper?.();
  if (!action.startsWith("Get")) glue.writes++;
  try {
    return [200, JSON.stringify(ACTIONS[action](JSON.parse(body)) ?? {})];
  } catch (error) {
    return [400, JSON.stringify(error)];
  }
});

const manifest = (version: number, columns: string, partitionBy: string[], partitions) => ({
  table: "t",
  version,
  schema: [...columns].map((name) => ({ name, type: "VARCHAR" })),
  partitionBy,
  outline: [{ partitions }],
});
const sync = (newest) => new GlueCatalog("db", "s3://lake").sync("t", async () => (newest.call ? newest() : newest));
const columnsOf = ({ StorageDescriptor }) => StorageDescriptor.Columns.map(({ Name }) => Name).join("");
const locations = () => [...glue.partitions.values()].map(({ StorageDescriptor }) => StorageDescriptor.Location);

test("hundreds of partitions are created, left alone, given a column and removed", async () => {
  const many = Array.from({ length: 250 }, (_, n) => [String(n)]);
  await sync(manifest(1, "ap", ["p"], many));
  expect(glue.partitions.size).toBe(250);
  glue.writes = 0;
  await sync(manifest(1, "ap", ["p"], many));
  expect(glue.writes).toBe(0);
  await sync(manifest(2, "apb", ["p"], many.slice(30)));
  expect([glue.table, ...glue.partitions.values()].map(columnsOf)).toEqual(Array(221).fill("ab"));
});

test("a dropped table leaves Glue, unless it is restored meanwhile or is over other data", async () => {
  const dropped = { ...manifest(2, "ap", ["p"], []), dropped: true };
  await sync(manifest(1, "ap", ["p"], [["1"]]));
  let newest = dropped;
  glue.before.DeleteTable = () => {
    newest = manifest(3, "ap", ["p"], [["2"]]);
    return sync(newest);
  };
  await sync(() => newest);
  expect([columnsOf(glue.table), locations()]).toEqual(["a", ["s3://lake/tables/t/p=2/"]]);
  for (const version of [4, 4]) await sync({ ...dropped, version });
  expect([glue.table, locations()]).toEqual([undefined, []]);

  glue.table = { StorageDescriptor: { Location: "s3://other/t/" } };
  await sync(dropped);
  expect(glue.table).toBeDefined();
});

test("an overwrite may change the partition keys, or drop them", async () => {
  await sync(manifest(1, "apq", ["p"], [["1"]]));
  await sync(manifest(2, "apq", ["p", "q"], [["a/b", null]]));
  expect(locations()).toEqual(["s3://lake/tables/t/p=a%2Fb/q=__HIVE_DEFAULT_PARTITION__/"]);
  await sync(manifest(3, "apq", [], [[]]));
  expect([glue.table.PartitionKeys, columnsOf(glue.table), locations()]).toEqual([[], "apq", []]);
});

test.each(["GetTable", "CreateTable", "GetPartitions", "BatchCreatePartition"])(
  "a commit that is overtaken before its %s leaves the newer table",
  async (action) => {
    let newest = manifest(1, "ap", ["p"], [["1"], ["2"]]);
    glue.before[action] = () => {
      newest = manifest(2, "abp", ["p"], [["2"], ["3"]]);
      return sync(newest);
    };
    await sync(() => newest);
    expect([...glue.partitions.keys()].sort()).toEqual(["2", "3"]);
    expect([glue.table, ...glue.partitions.values()].map(columnsOf)).toEqual(["ab", "ab", "ab"]);
  },
);

test("an entry that fails in a batch is a fault to retry", async () => {
  glue.failing = "2";
  await expect(sync(manifest(1, "ap", ["p"], [["1"], ["2"]]))).rejects.toMatchObject({ name: "TransientError" });
});

test("somebody else's table of the same name is left alone", async () => {
  glue.table = { Name: "t", StorageDescriptor: { Location: "s3://elsewhere/" } };
  await expect(sync(manifest(1, "a", [], []))).rejects.toThrow("is over other data");
  expect(glue.writes).toBe(0);
});
