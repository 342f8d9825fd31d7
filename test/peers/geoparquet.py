"""Prints what GeoPandas and the GeoParquet validator make of each file, or writes one with GeoPandas."""

import json
import sys

import geopandas
import geoparquet_validator
import pyproj
import shapely


def write(path):
    shapes = geopandas.GeoSeries([shapely.box(0, 0, 1, 1), None], crs="EPSG:25829")
    frame = geopandas.GeoDataFrame({"Año": [2014, 2015], "Outline": shapes}, geometry="Outline")
    frame.to_parquet(path, write_covering_bbox=True)


def read(path):
    frame = geopandas.read_parquet(path)
    report = geoparquet_validator.check(path)
    crs = frame.crs
    unnamed = crs and pyproj.CRS.from_json_dict({k: v for k, v in crs.to_json_dict().items() if k != "id"})
    to_degrees = crs and pyproj.Transformer.from_crs(unnamed, "EPSG:4326", always_xy=True)
    return {
        "epsg": crs and crs.to_epsg(),
        "shapes": list(frame.geometry.to_wkt()),
        "corner": to_degrees and to_degrees.transform(*frame.total_bounds[:2]),
        # The other classes are about the optional column of bounding boxes, and advice for publishing.
        "failed": geoparquet_validator.failed(report, "core"),
        "passed": sum(outcome["status"] == "pass" for outcome in report["outcomes"]),
    }


action, *paths = sys.argv[1:]
print(json.dumps([{"read": read, "write": write}[action](path) for path in paths]))
