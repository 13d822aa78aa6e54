"""rotations.py EGS POSES [LIST]: pycolmap's rotation averaging on a 1DSfM view graph. Prints its time, without reading."""
import sys
import time

import numpy as np
import pycolmap

edges = np.loadtxt(sys.argv[1], ndmin=2)
images = np.unique(edges[:, :2]).astype(int)
listed = [line.split()[0] for line in open(sys.argv[3]) if line.strip()] if len(sys.argv) > 3 else None

model = pycolmap.Reconstruction()
model.add_camera_with_trivial_rig(pycolmap.Camera(camera_id=1, model="SIMPLE_PINHOLE", width=2, height=2, params=[1, 1, 1]))
for image in images:
    name = listed[image] if listed else str(image)
    model.add_image_with_trivial_frame(pycolmap.Image(name=name, camera_id=1, image_id=image + 1))
graph = pycolmap.PoseGraph()
flip = np.diag([1.0, -1, -1])
for row in edges:
    second_from_first = pycolmap.Rotation3d(flip @ row[2:11].reshape(3, 3).T @ flip)
    second_from_first.normalize()
    edge = pycolmap.PoseGraphEdge(pycolmap.Rigid3d(second_from_first, np.array([1.0, 0, 0])))
    edge.num_matches = 1
    graph.add_edge(int(row[0]) + 1, int(row[1]) + 1, edge)

started = time.perf_counter()
pycolmap.run_rotation_averaging(pycolmap.RotationEstimatorOptions(), graph, model, [])
print(time.perf_counter() - started)

with open(sys.argv[2], "w") as poses:
    for image in model.images.values():
        if image.has_pose:
            print(*image.cam_from_world().rotation.quat[[3, 0, 1, 2]], "nan nan nan", image.name, file=poses)
