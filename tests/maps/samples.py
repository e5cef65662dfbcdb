"""A small file of each format, and ways to look at what is read from it."""

import json

import numpy as np

from tgpi.maps.reading import read_map
from tgpi.scenario.world import MapSettings
from tgpi.world.world import World

LAT, LON = 40.75, -73.97


def square(east=0, north=0, side=20):
    """A closed ring in degrees, placed in metres by the radii of curvature of WGS 84 at LAT."""
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) * side + (east, north)
    return degrees(corners)


def degrees(metres):
    return (np.divide(metres, (84_451.0, 111_049.0)) + np.array([LON, LAT])).tolist()


def feature(coordinates, properties=None, kind="Polygon"):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    document = {"type": "FeatureCollection", "features": features, **members}
    return json.dumps(document, ensure_ascii=False)


def placing(**changes):
    keys = {"image": "floor.pgm", "resolution": 0.5, "origin": [-1, -2, 0], "negate": 0}
    keys |= {"occupied_thresh": 0.65, "free_thresh": 0.196} | changes
    return "".join(f"{key}: {value}\n" for key, value in keys.items() if value is not None)


def model(shape, pose="0 0 0 0 0 0", name="m", link_pose="", collision_pose=""):
    collision = f"<collision name='c'>{collision_pose}<geometry>{shape}</geometry></collision>"
    pose = pose if pose.startswith("<") else f"<pose>{pose}</pose>"
    return (
        f"<model name='{name}'>\n{pose}\n<link name='l'>{link_pose}\n{collision}\n</link></model>\n"
    )


def world(*parts):
    head = "<?xml version='1.0'?>\n<sdf version='1.9'>\n<world name='w'>\n"
    return f"{head}{''.join(parts)}</world></sdf>\n"


BOX = "<box><size>2 4 6</size></box>"

FILES = {
    "town.geojson": collection(
        feature([square(0, 0, 40), square(10, 10)], {"name": "Café", "height": "30 m"}),
        feature([[square(60, 30)]], {"tags": {"building:levels": "3"}}, "MultiPolygon"),
        feature([square(100, 80)], {"height": 25.5, "min_height": 8}),
        feature(degrees([50, 50]), {"amenity": "bench"}, "Point"),
        crs={"type": "name", "properties": {"name": "EPSG:4326"}},
    ).replace("}, {", "},\n{"),
    "floor.yaml": "# Étage\n" + placing(origin=[-1, -2, 0.3], mode="trinary"),
    "floor.pgm": "P2\n# Étage\n5 3\n255\n254 254 254 254 205\n254 0 0 254 254\n254 254 0 254 254\n",
    "yard.sdf": world(
        "<include><uri>model://sun</uri></include>\n",
        model(BOX, "1 2 3 0 0.4 0.5", "façade"),
        model(
            "<sphere><radius>1</radius></sphere>", "<pose relative_to='façade'>5 0 0 0 0 0</pose>"
        ),
        model("<cylinder><radius>1</radius><length>3</length></cylinder>", name="post"),
        "<state><model name='post'><pose>9 9 1 0 0 0</pose><scale>1 1 2</scale></model></state>\n",
    ),
    "grid.map": "type octile\nheight 4\nwidth 6\nmap\n......\n.@@T..\n..@...\nG....S\n",
    "grid.map.scen": "version 1\n0\tgrid.map\t6\t4\t0\t0\t1\t0\t1\n"
    "1\tgrid.map\t6\t4\t0\t1\t5\t2\t6\n",
    "boxes.csv": "lat0 37.792480, lon0 -122.397450\nposX,posY,posZ,halfSizeX,halfSizeY,halfSizeZ\n"
    "-10.5,20.25,15.5,5,2.5,15.5\n30,-40,12,1,1,2\n",
    "scenario.yaml": "# Café\nstart: [0.5, 0.5]\ngoal:\n  position: [5.5, 3.5]\nnoise: 1e-2\n"
    "world:\n  map: {file: grid.map}\n  obstacles:\n    - circle: [4, 1, 0.2]\n",
}


def write_all(folder):
    folder.mkdir(exist_ok=True)
    for name, text in FILES.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def read(path, text=None, **settings):
    if text is not None:
        path.write_text(text, encoding="utf-8")
    return read_map(MapSettings(str(path), **settings))


def clearance(found, points):
    d = np.shape(points)[-1]
    return World(found.prisms, [-1e6] * d, [1e6] * d, 0.0).clearance(points)


def solid(found, points):
    return (clearance(found, points) < 1e-9).tolist()
