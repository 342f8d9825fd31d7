/** A line of JSON for each CRS, as scripts/build-epsg.ts writes them. See `BaseRow` and `ProjectedRow`. */
export declare const BASES: string;
export declare const PROJECTED: string;
