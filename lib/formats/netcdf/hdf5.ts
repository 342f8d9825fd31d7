import { basename } from "node:path/posix";
import { Dataset, File, type Metadata, ready } from "h5wasm/node";
import { JobError, messageOf } from "../../base/errors.js";
import { type Attribute, type NetcdfFile, NUMBER_ARRAYS, type Variable } from "./model.js";

/** HDF5's classes of type. */
const [INTEGER, FLOAT, STRING] = [0, 1, 3];
/** How NetCDF-4 labels the dataset of a dimension that has no coordinates. */
const BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable";
/** NetCDF-4's prefix for a variable that has a dimension's name but is not its coordinates. */
const NAME_PREFIX = /^_nc4_non_coord_/;

/** Runs `use` with the root group of a NetCDF-4 file on disk. */
export async function withHdf5<T>(path: string, use: (file: NetcdfFile) => Promise<T>): Promise<T> {
  // Otherwise HDF5 prints its errors, and a failed read returns whatever was in memory.
  (await ready).activate_throwing_error_handler();
  const file = readably(() => new File(path, "r"));
  try {
    const variables = readably(() =>
      file
        .keys()
        .map((name) => file.get(name))
        .filter((entity) => entity instanceof Dataset)
        .filter((dataset) => !dataset.get_scale_name()?.startsWith(BARE_DIMENSION))
        .map(variableOf),
    );
    return await use({ variables, attribute: attributesOf(file) });
  } finally {
    file.close();
  }
}

function variableOf(dataset: Dataset): Variable {
  const name = basename(dataset.path).replace(NAME_PREFIX, "");
  const isScale = dataset.get_scale_name() !== null;
  const dimensions = (dataset.shape ?? []).map((size, at) => {
    const [scale] = isScale && at === 0 ? [name] : dataset.get_attached_scales(at);
    return { name: basename(scale ?? `dim_${at}`), size };
  });
  const type = typeOf(dataset.metadata);
  return {
    name,
    type,
    dimensions,
    attribute: attributesOf(dataset),
    isFloatAttribute: (own) => readably(() => dataset.attrs[own]?.metadata.type === FLOAT),
    async read(slab) {
      const cells = readably(() =>
        slab.length > 0 ? dataset.slice(slab.map(({ start, end }) => [start, end])) : [dataset.value],
      );
      if (type !== "char") return cells as ArrayLike<number | bigint | string>;
      return (cells as string[]).map(byteOf);
    },
  };
}

function typeOf({ type, size, signed, vlen }: Metadata): Variable["type"] {
  if (type === STRING) return size === 1 && !vlen ? "char" : "string";
  const name = `${type === FLOAT ? "float" : signed ? "int" : "uint"}${8 * size}`;
  return (type === INTEGER || type === FLOAT) && name in NUMBER_ARRAYS ? (name as Variable["type"]) : "other";
}

/** h5wasm decodes each `char` alone, as "ascii". This undoes that, so that UTF-8 can be put together again. */
const CHARACTERS = new TextDecoder("ascii").decode(Uint8Array.from({ length: 256 }, (_, byte) => byte));
const byteOf = (character: string): number => CHARACTERS.indexOf(character);

function attributesOf(owner: File | Dataset): (name: string) => Attribute | undefined {
  let attributes: File["attrs"] | undefined;
  return (name) =>
    readably(() => {
      attributes ??= owner.attrs;
      const values = [attributes[name]?.json_value ?? []].flat();
      if (values.length === 0) return undefined;
      return typeof values[0] === "string" ? values.join(" ") : values.map(Number);
    });
}

/** HDF5 reports its whole call stack. The last entry has the cause. */
function readably<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    const causes = [...messageOf(error).matchAll(/#\d+: .* in \w+\(\): (.*)/g)].map(([, cause]) => cause);
    const cause = causes.at(-1) ?? messageOf(error);
    const problem = cause.includes("plugin")
      ? "its compression needs an HDF5 plugin. Convert it with nccopy -d 4"
      : `it is damaged, or beyond this reader: ${cause}`;
    throw new JobError(problem, { cause: error });
  }
}
