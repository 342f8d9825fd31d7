import { joinByDistance, joinPolygons, joinWhere, resolveCrs, rows, sql, withBounds, writeWkb } from "shoal";
import { describe, expect, test } from "vitest";
import { compute, geodesic, locate, Random, rectangle, SPREAD_OUT, somePolygons, stored, times } from "./support.js";

const POINT = { id: "INTEGER", x: "DOUBLE", y: "DOUBLE" };
const SITE = { site: "INTEGER", sx: "DOUBLE", sy: "DOUBLE", reach: "DOUBLE" };
const right = ["sx", "sy"] as const;

describe.each([
  ["in one task", 1, {}],
  ["with neither side broadcast", 2, SPREAD_OUT],
])("against brute force, %s", (_, seed, options) => {
  const random = new Random(seed);
  // A third are in one cluster, where many coincide.
  const coordinate = (at: number) => (at % 3 === 0 ? 40 + random.below(4) : random.below(200) / 2);
  const points = times(900, (id) => ({ id, x: coordinate(id), y: coordinate(id) }));
  const sites = times(120, (site) => ({ site, sx: coordinate(site), sy: coordinate(site), reach: site % 30 ? 2 : 45 }));
  const apart = ({ x, y }, { sx, sy }) => Math.sqrt((x - sx) ** 2 + (y - sy) ** 2);
  const pairs = (others, key: string, matches) =>
    points.flatMap((point) =>
      others.filter((other) => matches(point, other)).map((other) => ({ id: point.id, [key]: other[key] })),
    );
  const storedPoints = () => stored([...points, { id: 900, x: null, y: 1 }], POINT);

  test("joins by distance, and by a condition of the caller's", async () => {
    const [left, others] = [await storedPoints(), await stored(sites, SITE)];
    const found = await compute(
      {
        near: joinByDistance(left, others, { right, within: 5 }).select("id", "site", "distance"),
        same: joinByDistance(left, others, { right, within: 0, where: sql`site > 50` }).select("id", "site"),
        lonely: joinByDistance(left, others, { right, within: 5, type: "anti" }),
        reached: joinWhere(left, others, {
          left: ["x", "y", "x", "y"],
          right: [sql`sx - reach`, sql`sy - reach`, sql`sx + reach`, sql`sy + reach`],
          where: sql`abs(x - sx) + abs(y - sy) <= reach`,
          rowsPerTile: 40,
        }).select("id", "site"),
      },
      options,
    );
    const near = pairs(sites, "site", (point, site) => apart(point, site) <= 5);
    expect(found.near).toEqual(near.map((pair) => ({ ...pair, distance: apart(points[pair.id], sites[pair.site]) })));
    expect(found.near.some(({ distance }) => distance === 5)).toBe(true);
    expect(found.same).toEqual(pairs(sites, "site", (point, site) => apart(point, site) === 0 && site.site > 50));
    const lonely = points.filter(({ id }) => !near.some((pair) => pair.id === id));
    expect(found.lonely).toEqual([...lonely, { id: 900, x: null, y: 1 }]);
    expect(found.reached).toEqual(
      pairs(sites, "site", ({ x, y }, { sx, sy, reach }) => Math.abs(x - sx) + Math.abs(y - sy) <= reach),
    );
  });

  test("joins points to polygons, and boxes to boxes", async () => {
    const shapes = somePolygons(random, 60, 100);
    const zones = [...shapes, shapes[1]].map((geometry, zone) => ({ zone, geometry }));
    const [left, polygons] = [
      await storedPoints(),
      await stored([...zones, { zone: 99, geometry: null }], { zone: "INTEGER", geometry: "BLOB" }),
    ];
    const boxes = withBounds(polygons).drop("geometry");
    const found = await compute(
      {
        covered: joinPolygons(left, polygons, { rowsPerTile: 25 }).select("id", "zone"),
        inside: joinPolygons(left, polygons, { boundary: false, type: "left" }),
        boxes,
        meeting: joinWhere(boxes, boxes.select({ other: "zone", a: "min_x", b: "min_y", c: "max_x", d: "max_y" }), {
          left: ["min_x", "min_y", "max_x", "max_y"],
          right: ["a", "b", "c", "d"],
          rowsPerTile: 4,
        }).select("zone", "other"),
      },
      options,
    );
    const covered = pairs(zones, "zone", ({ x, y }, { geometry }) => locate(geometry, x, y) !== "outside");
    const inside = pairs(zones, "zone", ({ x, y }, { geometry }) => locate(geometry, x, y) === "inside");
    expect(found.covered).toEqual(covered);
    expect(covered.length).toBeGreaterThan(inside.length + 10);
    expect(found.inside.filter(({ zone }) => zone !== null)).toEqual(
      inside.map((pair) => ({ ...points[pair.id], zone: pair.zone })),
    );
    expect(new Set(found.inside.map(({ id }) => id)).size).toBe(901);

    const xs = zones[0].geometry.coordinates.flat(2).map(([x]) => x);
    expect(found.boxes[0]).toMatchObject({ min_x: Math.min(...xs), max_x: Math.max(...xs) });
    expect(found.boxes.pop()).toMatchObject({ zone: 99, min_x: null });
    const meet = (a, b) => a.min_x <= b.max_x && b.min_x <= a.max_x && a.min_y <= b.max_y && b.min_y <= a.max_y;
    expect(found.meeting).toEqual(
      found.boxes.flatMap((a) => found.boxes.filter((b) => meet(a, b)).map((b) => ({ zone: a.zone, other: b.zone }))),
    );
  });
});

test("measures true metres in degrees, also across the antimeridian and the pole, and in feet", async () => {
  const random = new Random(3);
  const place = (at: number) =>
    [
      [-8 + random.fraction(), 42 + random.fraction()],
      [((359.5 + random.fraction()) % 360) - 180, -17 + random.fraction()],
      [random.between(-180, 180), 90 - random.fraction() / 2],
    ][at % 3];
  const [ours, theirs] = [times(90, place), times(60, place)];
  const [crs, feet] = [await resolveCrs("EPSG:4326"), await resolveCrs("EPSG:2263")];
  const left = await stored(
    ours.map(([x, y], id) => ({ id, x, y })),
    POINT,
  );
  const sites = await stored(
    theirs.map(([sx, sy], site) => ({ site, sx, sy })),
    SITE,
  );
  const found = await compute({
    near: joinByDistance(left, sites, { right, within: 40_000, crs }).select("id", "site", "distance"),
    inFeet: joinByDistance(
      rows({ x: "int", y: "int" }, [{ x: 0, y: 0 }]),
      rows({ sx: "int", sy: "int" }, [{ sx: 0, sy: 3937 }]),
      { right, within: 1201, crs: feet },
    ),
  });
  const expected = ours.flatMap((one, id) =>
    theirs.flatMap((other, site) => {
      const distance = id % 3 === site % 3 ? geodesic(one, other) : Infinity;
      return distance <= 40_000 ? [{ id, site, distance: expect.closeTo(distance, 2) }] : [];
    }),
  );
  expect(found.near).toEqual(expected);
  expect(expected.some(({ id, site }) => id % 3 === 1 && ours[id][0] * theirs[site][0] < 0)).toBe(true);
  expect(found.inFeet[0].distance).toBeCloseTo(1200, 6);
});

test("tells a point on a slanted edge from those one rounding step away", async () => {
  const triangle = [
    [
      [0, 0],
      [24, 24],
      [24, 0],
      [0, 0],
    ],
  ];
  const ys = [0.5 - 2 ** -54, 0.5, 0.5 + 2 ** -53];
  const points = rows(
    { x: "double", y: "double" },
    ys.map((y) => ({ x: 0.5, y })),
  );
  const polygons = rows({ geometry: "binary" }, [{ geometry: writeWkb({ type: "Polygon", coordinates: triangle }) }]);
  const found = await compute({
    covered: joinPolygons(points, polygons, { type: "semi" }),
    inside: joinPolygons(points, polygons, { boundary: false }),
    none: joinPolygons(points.where(sql`false`), polygons.where(sql`false`)),
  });
  expect(found.covered.map(({ y }) => y)).toEqual(ys.slice(0, 2));
  expect(found.inside.map(({ y }) => y)).toEqual(ys.slice(0, 1));
  expect(found.none).toEqual([]);
});

test("refuses what is not a polygon, a distance or a latitude", async () => {
  const point = rows({ x: "double", y: "double" }, [{ x: 500_000, y: 4_700_000 }]);
  const line = rows({ geometry: "binary" }, [
    { geometry: writeWkb({ type: "LineString", coordinates: rectangle(0, 0, 1, 1) }) },
  ]);
  const other = point.select({ sx: "x", sy: "y" });
  await expect(compute({ joined: joinPolygons(point, line) })).rejects.toThrow("a shape is a LineString");
  expect(() => joinByDistance(point, other, { right, within: -1 })).toThrow("a distance is 0 or more, not -1");
  const joined = joinByDistance(point, other, { right, within: 1, crs: await resolveCrs("EPSG:4326") });
  await expect(compute({ joined })).rejects.toThrow("a latitude is from -90 to 90, not 4700000");
});
