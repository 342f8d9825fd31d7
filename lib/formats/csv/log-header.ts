/** The names in the `#Fields:` line of a W3C log, such as CloudFront's or IIS's, or in Zeek's `#fields`. */
export function logFields(line: string): string[] | undefined {
  const [, list] = /^#fields(?::|\t)\s*(\S.*)/i.exec(line) ?? [];
  return list?.trim().split(/[\s,]+/);
}
