import { expect, test } from "vitest";
import { taxiAreas, taxiIngest, taxiRoutes } from "../../dist/lib/jobs/index.js";
import { zip } from "../formats/support.js";
import { importLake } from "../geo-import/support.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";

const TRIP = "2015-05-05 23:30:00,2015-05-05 23:37:00,2,-73.99,40.73,-73.97,40.75";
const PLACES = "trip_distance,pickup_longitude,pickup_latitude,dropoff_longitude,dropoff_latitude,payment_type";
const MONEY = "mta_tax,tip_amount,tolls_amount,total_amount";
const paying = (...kinds: string[]) => kinds.map((kind) => `${TRIP},${kind},8.5,0,0.5,1,0,10\n`).join("");

test("taxi-ingest takes other years' records, and taxi-areas says that they have no ids", async () => {
  const folder = newFolder();
  newFile(
    "green.csv",
    `lpep_pickup_datetime,Lpep_dropoff_datetime,${PLACES},Fare_amount,Extra,${MONEY}\n${paying("1", "2", "3")}`,
    folder,
  );
  const old =
    "Trip_Pickup_DateTime,Trip_Dropoff_DateTime,Trip_Distance,Start_Lon,Start_Lat,End_Lon,End_Lat,Payment_Type";
  newFile(
    "yellow.csv",
    `${old},Fare_Amt,surcharge,mta_tax,Tip_Amt,Tolls_Amt,Total_Amt\n${paying("Credit", "CAS", "Dispute")}`,
    folder,
  );
  const lake = newLake();
  expect((await lake.run(taxiIngest, { input: [folder] })).counters).toMatchObject({ kept: 4, payment_type: 2 });
  expect(
    await lake.query("SELECT medallion, duration_s, payment_type, count(*) AS n FROM trips GROUP BY ALL ORDER BY ALL"),
  ).toEqual(["CRD", "CSH"].map((kind) => ({ medallion: null, duration_s: 420, payment_type: kind, n: 2 })));
  const at = "2015-05-05 23:45";
  await lake.run(taxiRoutes, { at });
  expect(await lake.query("SELECT trips FROM taxi_routes")).toEqual([{ trips: 4 }]);
  await expect(lake.run(taxiAreas, { at })).rejects.toThrow("have no taxi ids");

  const header = `medallion,hack_license,trip_time,pickup_datetime,dropoff_datetime,${PLACES},fare_amount,surcharge,${MONEY}`;
  const ids = newFile("ids.csv", `${header}\nA,B,400,${paying("CSH")},B,400,${paying("CSH")}A,B,400,${paying("1")}`);
  const { counters } = await lake.run(taxiIngest, { input: [ids], mode: "append" });
  expect(counters).toMatchObject({ kept: 1, missing_id: 1, payment_type: 1 });
  await expect(lake.run(taxiAreas, { at })).rejects.toThrow("have no taxi ids");
});

test("the layers of an archive are stacked only if that is asked for", async () => {
  const feature = (n: number) =>
    JSON.stringify({ type: "Feature", properties: { n }, geometry: { type: "Point", coordinates: [1, 2] } });
  const path = newFile("maps.zip", await zip({ "a/roads.geojson": feature(1), "a/rivers.geojson": feature(2) }));
  const lake = importLake();
  const read = async (layer?: string) => (await lake.read(path, { layer })).rows.map(({ n }) => n);
  await expect(read()).rejects.toThrow("several layers: a/roads, a/rivers. Choose one with --layer");
  await expect(read("ivers")).rejects.toThrow("it has no layer ivers");
  expect([await read("rivers"), await read("*")]).toEqual([[2], [1, 2]]);
});
