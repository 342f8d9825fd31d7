import { table } from "shoal";

export const sales = table("sales", { columns: { day: "date", shop: "string", price: "double", tip: "double?" } });
export const shops = table("shops", { columns: { shop: "string", city: "string" } });
export const rates = table("rates", { columns: { since: "date", rate: "decimal(4,2)" } });
export const unknown = table("unknown");

export type Sale = { day: Date; shop: string; price: number; tip: number | null };
