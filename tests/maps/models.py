"""Small clouds, meshes, elevation models and cities, as the bytes of each format."""

import base64
import io
import itertools
import json
import struct

import laspy
import numpy as np
import pypcd4
import pyproj
import rasterio
import trimesh

from tests.maps.samples import LAT, LON, degrees, read

SIZE = np.array([2.0, 4.0, 6.0])
CORNERS = np.array(list(itertools.product((0, 1), repeat=3))) * SIZE + (1, 2, 0)
QUADS = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
TRIANGLES = [t for a, b, c, d in QUADS for t in ((a, b, c), (a, c, d))]
BOX, AREA = [[1, 2, 0], [3, 6, 6]], 88.0
UTM = np.array([*pyproj.Proj("EPSG:32618")(LON, LAT), 0]).round()


def load(path, data, **settings):
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return read(path, **settings)


def area(found):
    return sum(trimesh.Trimesh(m.vertices, m.faces).area for m in found.shapes.meshes)


def box_points(step=0.25):
    """The surface of the box."""
    points = np.mgrid[1:3.01:step, 2:6.01:step, 0:6.01:step].reshape(3, -1).T
    return points[(np.isclose(points, BOX[0]) | np.isclose(points, BOX[1])).any(axis=1)]


def roofs(ground=0.0):
    """Ground 40 m square, and a roof 10 m over it, as seen from the air."""
    x, y = np.mgrid[-20:21, -20:21].reshape(2, -1) + 0.0
    return np.column_stack([x, y, ground + 10 * ((x > 5) & (x < 15) & (np.abs(y) < 5))])


def rows(points, mark=" "):
    return "".join(mark.join(f"{value:.3f}" for value in point) + "\n" for point in points)


def pcd(points, encoding="ascii", kind=np.float32):
    columns = [np.arange(len(points)) % 200, *np.transpose(points)]
    cloud = pypcd4.PointCloud.from_points(columns, ("ring", "x", "y", "z"), ("u1", *[kind] * 3))
    cloud.save(output := io.BytesIO(), pypcd4.Encoding(encoding))
    return output.getvalue()


def ply(points, faces=(), encoding="ascii"):
    head = f"ply\nformat {encoding} 1.0\ncomment Café\nelement vertex {len(points)}\n"
    head += "".join(f"property double {axis}\n" for axis in "xyz")
    head += f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    if encoding == "ascii":
        lists = "".join(" ".join(map(str, (len(face), *face))) + "\n" for face in faces)
        return (head + rows(points) + lists).encode()
    order = "<" if "little" in encoding else ">"
    lists = b"".join(struct.pack(f"{order}B{len(f)}i", len(f), *f) for f in faces)
    return head.encode() + np.asarray(points, order + "f8").tobytes() + lists


def las(points, crs=None, classes=1, compress=False, version="1.4"):
    header = laspy.LasHeader(version=version, point_format=6 if version == "1.4" else 1)
    header.scales, header.offsets = [0.001] * 3, np.floor(np.min(points, axis=0))
    if crs:
        header.add_crs(pyproj.CRS(crs))
    survey = laspy.LasData(header)
    survey.x, survey.y, survey.z = np.transpose(points)
    survey.classification = np.broadcast_to(classes, len(points))
    survey.write(output := io.BytesIO(), do_compress=compress)
    return output.getvalue()


def obj(vertices=CORNERS, faces=QUADS, name="box"):
    """With indices that count back from the end, so that two texts can be joined."""
    lines = ["f " + " ".join(f"{i - len(vertices)}//1" for i in face) for face in faces]
    points = "".join(f"v {row}\n" for row in rows(vertices).splitlines())
    return f"# Café\no {name}\n{points}vn 0 0 1\n" + "\n".join(lines) + "\n"


def exported(kind, vertices=CORNERS):
    data = trimesh.Trimesh(vertices, TRIANGLES, process=False).export(file_type=kind)
    return data.encode() if isinstance(data, str) else data


def collada(nodes='<node name="a"><instance_geometry url="#g"/></node>', unit=1, up="Z_UP"):
    return f"""<?xml version="1.0" encoding="utf-8"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><title>Café</title><unit name="own" meter="{unit}"/><up_axis>{up}</up_axis></asset>
<library_materials><material id="m"><instance_effect url="#lost"/></material></library_materials>
<library_geometries><geometry id="g"><mesh>
<source id="s"><float_array id="f" count="24">{rows(CORNERS)}</float_array><technique_common>
<accessor source="#f" count="8" stride="3"><param name="X" type="float"/>
<param name="Y" type="float"/><param name="Z" type="float"/></accessor></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
<polylist count="6"><input semantic="VERTEX" source="#v" offset="0"/>
<vcount>4 4 4 4 4 4</vcount><p>{" ".join(map(str, np.ravel(QUADS)))}</p></polylist>
<lines count="1"><input semantic="VERTEX" source="#v" offset="0"/><p>0 7</p></lines>
</mesh></geometry></library_geometries>
<library_nodes><node id="kit"><translate>0 10 0</translate><instance_geometry url="#g"/></node>
</library_nodes>
<library_visual_scenes><visual_scene id="w">{nodes}</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#w"/></scene>
</COLLADA>
"""


def gltf(nodes=({"mesh": 0},), **members):
    """The box, with y up as the format has it."""
    data = (CORNERS[:, [0, 2, 1]] * (1, 1, -1))[np.ravel(TRIANGLES)].astype("<f4").tobytes()
    uri = "data:application/octet-stream;base64," + base64.b64encode(data).decode()
    document = {
        "asset": {"version": "2.0", "generator": "Café"},
        "scenes": [{"nodes": [0]}],
        "nodes": nodes,
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "material": 7}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 36, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "buffers": [{"uri": uri, "byteLength": len(data)}],
    }
    return json.dumps(document | members, indent=1, ensure_ascii=False)


def geotiff(heights, crs="EPSG:32618", cell=10.0, middle=UTM, **options):
    heights = np.asarray(heights)
    heights = heights.astype("f4") if heights.dtype == float else heights
    height, width = heights.shape
    steps = (cell, 0, middle[0] - cell * width / 2, 0, -cell, middle[1] + cell * height / 2)
    layout = {"width": width, "height": height, "count": 1, "dtype": heights.dtype}
    with rasterio.MemoryFile() as file:
        with file.open(
            "GTiff", crs=crs, transform=rasterio.Affine(*steps), **layout, **options
        ) as d:
            d.write(heights, 1)
        return file.read()


def slope(side=21):
    """500 m high in the middle, and rising to the east by 2 m a cell."""
    return np.tile(500 + 2.0 * (np.arange(side) - side // 2), (side, 1))


def solid(lod="2", first=0):
    return {"type": "Solid", "lod": lod, "boundaries": [[[[first + i for i in q]] for q in QUADS]]}


def cityjson(objects=None, vertices=CORNERS, **members):
    document = {
        "type": "CityJSON",
        "version": "2.0",
        "transform": {"scale": [0.001] * 3, "translate": [0, 0, 0]},
        "CityObjects": objects or {"Café": {"type": "Building", "geometry": [solid()]}},
        "vertices": np.round(np.multiply(vertices, 1000)).astype(int).tolist(),
    }
    return json.dumps(document | members, ensure_ascii=False).replace("]], ", "]],\n") + "\n"


def osm(corners, *elements):
    """Nodes that count from 1, at these metres from LAT and LON, after the other elements."""
    nodes = "".join(
        f'<node id="{i}" lat="{lat:.7f}" lon="{lon:.7f}"/>\n'
        for i, (lon, lat) in enumerate(degrees(corners), 1)
    )
    head = '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n'
    return f"{head}{''.join(elements)}{nodes}</osm>\n"


def tagged(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def way(number, nodes, **tags):
    references = "".join(f'<nd ref="{node}"/>' for node in nodes)
    return f'<way id="{number}">{references}{tagged(tags)}</way>\n'


SQUARE = [(0, 0), (20, 0), (20, 20), (0, 20)]
HOUSE = way(1, [1, 2, 3, 4, 1], building="yes", height="12 m", name="Café")
