import { defineJob, type Inspector, inputPaths, JobError, textParams, z } from "../../index.js";
import { type BoundCube, bindCube } from "./binding.js";
import { rowsOfCubes } from "./cubes.js";
import { type Declaration, FILE_TYPES, type FileType } from "./declaration.js";
import { mistake } from "./element.js";
import { beside, fileTypeOf, nameAfterFile } from "./paths.js";
import { readSourceFile } from "./source-file.js";

const inputFlags = {
  input: inputPaths("In place of a source file: the files of one table").optional(),
  table: z.string().optional().describe("The table to write (default: named after the file)"),
  crs: z.string().optional().describe("Such as EPSG:25829, for input that states none, or a wrong one"),
  filetype: z
    .enum(Object.keys(FILE_TYPES) as FileType[])
    .optional()
    .describe("For input whose name does not tell"),
  variable: z
    .array(z.string())
    .optional()
    .describe("Bands or NetCDF variables (default: those with the most dimensions)"),
  layer: z.string().optional().describe("Of an archive that has several, or * to stack them all"),
  xColumn: z.string().optional().describe("With --y-column, makes the points of a CSV file (default: x or lon)"),
  yColumn: z.string().optional().describe("(default: y or lat)"),
  ...textParams,
};

const params = z
  .object({
    sources: z
      .string()
      .min(1)
      .meta({ format: "path" })
      .optional()
      .describe("A YAML or XML file of sources, dimensions, cubes and constants"),
    files: inputPaths("To read in place of the files that --sources names, in its order").optional(),
    ...inputFlags,
  })
  .superRefine((given, context) => {
    const refuse = (name: string, message: string): void =>
      context.addIssue({ code: "custom", path: name ? [name] : [], message });
    const stray = Object.keys(given.sources ? inputFlags : { files: true }).find(
      (name) => given[name as keyof typeof given] !== undefined,
    );
    if (!given.sources && !given.input) refuse("", "give --input FILE, or a source file with --sources");
    else if (stray) refuse(stray, `cannot go with ${given.sources ? "--sources" : "--input"}`);
    else if (given.input && !filetypeIn(given))
      refuse("filetype", "is needed, as the names of the input do not tell one type");
  });

type Params = z.output<typeof params>;

export const geoImport = defineJob({
  name: "geo-import",
  description: "Import rasters, vector files and PostGIS tables, with their dimensions and CRS",
  params,

  async beforeUpload(given, lake) {
    // An uploaded glob becomes a folder, whose name tells nothing.
    if (given.sources === undefined) return { filetype: filetypeIn(given), table: tableIn(given) };
    const { literalPassword, paths = [] } = await declaredIn(given.sources, given.files, lake);
    if (literalPassword)
      throw mistake(literalPassword, "a stack takes no password from a file. Expected aws:SECRET_ID");
    return paths.length > 0 ? { files: [...paths] } : {};
  },

  async inspect(given, lake) {
    const { cubes, constants } = given.sources
      ? await declaredIn(given.sources, given.files, lake)
      : declaredByFlags(given);
    const bound: BoundCube[] = [];
    for (const cube of cubes) bound.push(await bindCube(cube, lake));
    return { cubes: bound, constants };
  },

  build(_params, { cubes, constants }) {
    return rowsOfCubes(cubes).map((rows, at) => {
      const { name, metadata } = cubes[at] as BoundCube;
      return rows.writeTable(name, { metadata: { ...metadata, constants } });
    });
  },
});

function filetypeIn({ filetype, input = [] }: { filetype?: FileType; input?: string[] }): FileType | undefined {
  // A .prj may lie beside a raster too. Alone, it is left to the reader to say what is missing.
  const data = input.filter((path) => !/\.(prj|cpg|tfw|tiff?w|wld|msk|aux\.xml)$/i.test(path));
  const [first, ...others] = data.length > 0 ? data.map(fileTypeOf) : (["shapefile"] as const);
  const areAlike = first && others.every((type) => type && FILE_TYPES[type] === FILE_TYPES[first]);
  return filetype ?? (areAlike ? first : undefined);
}

function tableIn({ table, input = [] }: Params): string {
  return table ?? nameAfterFile(input[0] ?? "");
}

function declaredByFlags(given: Params): Declaration {
  const {
    input: paths = [],
    crs,
    variable,
    layer,
    xColumn: x,
    yColumn: y,
    table: _table,
    filetype: _type,
    ...text
  } = given;
  const origin = { paths, filetype: filetypeIn(given) as FileType, crs, variable, layer, x, y, text };
  return { cubes: [{ name: tableIn(given), source: tableIn(given), origin, fields: [] }] };
}

async function declaredIn(
  sources: string,
  files: Params["files"],
  lake: Pick<Inspector, "document">,
): Promise<Declaration> {
  const declaration = readSourceFile(
    await lake.document(sources),
    (path, index) => files?.[index] ?? beside(sources, path),
  );
  const named = declaration.paths?.length;
  if (files && files.length !== named)
    throw new JobError(`--files has ${files.length} paths, and the source file ${named}`);
  return declaration;
}
