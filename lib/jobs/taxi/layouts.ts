// Lenient, because the rules of cleaning decide what an unreadable value means for its trip.
const time = { type: "timestamp", lenient: true, wallClock: true } as const;
const degrees = { type: "double", lenient: true } as const;
const money = { type: "decimal(10,2)", lenient: true } as const;

/** The yellow and green records have no ids and no duration. These stand for them, to tell that from an empty field. */
export const [NO_ID, NO_SECONDS] = ["(none)", -2_147_483_647];

const spellings = (end: string): string[] => ["tpep_", "lpep_", "trip_"].map((start) => `${start}${end}_datetime`);

/** The layout of the DEBS 2015 Grand Challenge, with the names that other years give its columns. */
export const COLUMNS = {
  medallion: { type: "string", ifAbsent: NO_ID },
  hack_license: { type: "string", aliases: ["hack_licence"], ifAbsent: NO_ID },
  pickup_datetime: { ...time, aliases: [...spellings("pickup"), "pickup_time"] },
  dropoff_datetime: { ...time, aliases: [...spellings("dropoff"), "dropoff_time"] },
  trip_time_in_secs: {
    type: "int",
    lenient: true,
    aliases: ["trip_time", "trip_time_secs", "trip_time_in_seconds", "trip_duration"],
    ifAbsent: String(NO_SECONDS),
  },
  trip_distance: "string",
  pickup_longitude: { ...degrees, aliases: ["start_lon", "pickup_lon", "pickup_long"] },
  pickup_latitude: { ...degrees, aliases: ["start_lat", "pickup_lat"] },
  dropoff_longitude: { ...degrees, aliases: ["end_lon", "dropoff_lon", "dropoff_long"] },
  dropoff_latitude: { ...degrees, aliases: ["end_lat", "dropoff_lat"] },
  payment_type: "string",
  fare_amount: { ...money, aliases: ["fare_amt", "fare"] },
  surcharge: { type: "string", aliases: ["extra"] },
  mta_tax: "string",
  tip_amount: { ...money, aliases: ["tip_amt", "tip"] },
  tolls_amount: { type: "string", aliases: ["tolls_amt", "tolls"] },
  total_amount: { ...money, aliases: ["total_amt", "total"] },
} as const;

/** How the yellow and green records write the two kinds of payment that count. */
export const PAYMENTS = { CSH: ["CAS", "CASH", "2"], CRD: ["CRE", "CREDIT", "1"] };
