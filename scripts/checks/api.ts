// Describes the public API from the built declarations, so that any change to it shows in a diff.
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { Node } from "typescript/ast";
import { isIdentifier, isSourceFile, isVariableDeclaration } from "typescript/ast/is";
import { API, type Checker, ModuleKind, SymbolFlags, type Symbol as TypeSymbol } from "typescript/sync";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const DIST = join(ROOT, "dist");

export const API_REPORT = join(ROOT, "docs", "api.md");

/**
 * Types whose contents may change, as users only pass them on or never see them: plans, readers and handlers' events.
 */
const OPAQUE = /^(UnresolvedPlan|Write|AggregateCall|\w*Format|\w+Event|RunState|Ending|TaskPointer)$/;

const HEADER = `# The public API

Every export, with its signature. \`npm run api\` writes this page from the code, and \`npm run lint\` fails if the two
differ. What is released here must keep working.
`;

export function apiReport(): string {
  const { name, exports } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const entries = Object.entries<string | { types: string }>(exports)
    .map(([path, to]) => ({ path, types: typeof to === "string" ? to.replace(/\.js$/, ".d.ts") : to.types }))
    .filter(({ types }) => types.endsWith(".d.ts"))
    .map(({ path, types }) => ({ title: name + path.slice(1), file: join(ROOT, types) }));
  const api = new API({ cwd: ROOT });
  try {
    const program = api.createProgram(
      entries.map(({ file }) => file),
      { module: ModuleKind.NodeNext, types: ["node"] },
    );
    const reader = new Declarations(program.getProject().checker);
    const modules = entries.map(({ title, file }) => ({
      title,
      symbols: reader.exportsOf(program.getSourceFile(file), file),
    }));
    const sections = modules
      .filter(({ symbols }) => symbols.length > 0)
      .map(({ title, symbols }) =>
        section(
          `\`${title}\``,
          symbols.map((one) => reader.exported(one)),
        ),
      );
    return [HEADER, ...sections, section("Types that these mention", reader.mentioned())].join("\n");
  } finally {
    api.close();
  }
}

function section(title: string, declarations: readonly string[]): string {
  // Not `ts`, which marks the examples that a test compiles.
  return `## ${title}\n\n\`\`\`typescript\n${declarations.join("\n\n")}\n\`\`\`\n`;
}

class Declarations {
  private readonly shown = new Set<TypeSymbol>();
  private readonly reached = new Set<TypeSymbol>();

  constructor(private readonly checker: Checker) {}

  exportsOf(module: Node | undefined, file: string): TypeSymbol[] {
    const symbol = module && this.checker.getSymbolAtLocation(module);
    if (!symbol) throw new Error(`${file} is missing. Run npm run build`);
    return [...this.checker.getExportsOfModule(symbol)].sort((a, b) => a.name.localeCompare(b.name, "en"));
  }

  exported(symbol: TypeSymbol): string {
    const target = this.targetOf(symbol);
    this.shown.add(target);
    const text = this.textOf(target);
    if (text === "") return `export { ${symbol.name} }; // of a dependency`;
    const isTypeOnly = target.flags & SymbolFlags.Class && this.isTypeExport(symbol);
    const note = [symbol.name !== target.name && `as ${symbol.name}`, isTypeOnly && "as a type only"].filter(Boolean);
    return (note.length > 0 ? `// Exported ${note.join(", ")}\n` : "") + text.replace(/^(?=\w)/gm, "export ");
  }

  /** What the exports refer to, and users cannot name. The set grows while it is read. */
  mentioned(): string[] {
    const texts: [name: string, text: string][] = [];
    for (const symbol of this.reached) if (!this.shown.has(symbol)) texts.push([symbol.name, this.textOf(symbol)]);
    return texts.sort((a, b) => a.join().localeCompare(b.join(), "en")).flatMap(([, text]) => text || []);
  }

  private isTypeExport(symbol: TypeSymbol): boolean {
    const specifier = symbol.declarations[0]?.resolve();
    return [specifier, specifier?.parent.parent].some((node) => node && "isTypeOnly" in node && node.isTypeOnly);
  }

  private targetOf(symbol: TypeSymbol): TypeSymbol {
    return symbol.flags & SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol;
  }

  /** Empty for what is not a top-level declaration of this package. */
  private textOf(symbol: TypeSymbol): string {
    const statements = symbol.declarations
      .filter(({ path }) => resolve(path).toLowerCase().startsWith(DIST.toLowerCase()))
      .flatMap((handle) => handle.resolve() ?? [])
      .map((node): Node => (isVariableDeclaration(node) ? node.parent.parent : node))
      .filter((node) => node.parent && isSourceFile(node.parent));
    if (statements.length > 0 && OPAQUE.test(symbol.name)) return `type ${symbol.name} = unknown; // opaque`;
    for (const statement of statements) this.follow(statement);
    return statements.map((statement) => tidy(statement.getText())).join("\n");
  }

  private follow(node: Node): void {
    const symbol = isIdentifier(node) ? this.checker.getSymbolAtLocation(node) : undefined;
    if (symbol) this.reached.add(this.targetOf(symbol));
    node.forEachChild((child) => this.follow(child));
  }
}

/** Without comments or private members, which are no part of a signature. */
function tidy(declaration: string): string {
  return declaration
    .replace(/\r/g, "")
    .replace(/^ *(\/\*\*[\s\S]*?\*\/|private .*|#private;)\n/gm, "")
    .replace(/^(export )?(declare )?/, "")
    .replace(/import\("[^"]*"\)\./g, "")
    .replace(/^( {4})+/gm, (indent) => indent.slice(indent.length / 2));
}
