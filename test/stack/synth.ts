import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { App, Stack } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import { Platform } from "shoal/cdk";
import { rolesIn } from "../aws/support/roles.js";
import { newFolder } from "../support/files.js";

export const newStack = () => new Stack(new App({ outdir: newFolder() }), "Test");

/** Throws if its resources depend on one another in a circle. */
export const templateOf = (stack: Stack) => Template.fromStack(stack).toJSON();

export const propertiesOf = ({ Resources }, type: string) =>
  Object.values(Resources).flatMap(({ Type, Properties }) => (Type === type ? [Properties] : []));

const ELF_MACHINES = { 62: "x86-64", 183: "AArch64" };

/** The functions' code, with what the header of each of its DuckDB bindings says. */
export function bundleOf(stack: Stack) {
  const { outdir } = App.of(stack);
  const folder = join(
    outdir,
    readdirSync(outdir).find((name) => name.startsWith("asset.")),
  );
  const packages = join(folder, "node_modules", "@duckdb");
  const formatOf = (name: string) => {
    const binding = readFileSync(join(packages, name, "duckdb.node"));
    return `${binding.toString("latin1", 1, 4)} ${ELF_MACHINES[binding.readUInt16LE(18)]}`;
  };
  return {
    folder,
    bytes: readdirSync(folder, { recursive: true }).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0),
    bindings: Object.fromEntries(readdirSync(packages).map((name) => [name, formatOf(name)])),
  };
}

/** The definition that a stack deploys, with each function named by its handler. */
export function deployedDefinition() {
  const stack = newStack();
  new Platform(stack, "Shoal");
  const template = templateOf(stack);
  const { resolve } = rolesIn(
    template,
    (id) => template.Resources[id].Properties?.Handler?.replace("index.", "") ?? id,
  );
  return JSON.parse(resolve(propertiesOf(template, "AWS::StepFunctions::StateMachine")[0].DefinitionString));
}
