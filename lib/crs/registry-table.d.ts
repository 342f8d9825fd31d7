/** A line of JSON for each CRS, as scripts/build-epsg.ts writes them. registry.ts has their types. */
export declare const ALIASES: string;
export declare const BASES: string;
export declare const PROJECTED: string;
