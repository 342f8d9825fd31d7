export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** Users' text inside a message: quoted, on one line, and of bounded length. */
export function excerpt(text: string, limit = 80): string {
  return JSON.stringify(text.length > limit ? `${text.slice(0, limit)}…` : text);
}

/** `Pickup Time` and `Año` become `pickup_time` and `ano`: the form in which names are matched and stored. */
export function plainName(name: string): string {
  if (/^\w+$/.test(name)) return name.toLowerCase();
  const unaccented = name.normalize("NFKD").replace(/\p{M}/gu, "").normalize("NFC");
  return unaccented
    .toLowerCase()
    .replace(/[^\p{L}\p{N}_]+/gu, "_")
    .replace(/^_+|_+$/g, "");
}

export function formatUsd(usd: number): string {
  return `$${usd.toFixed(usd === 0 ? 2 : Math.min(8, Math.max(2, 1 - Math.floor(Math.log10(usd)))))}`;
}
