"""pycolmap's mappers with their default settings, on a database or a folder of photos."""
import argparse
from pathlib import Path

import pycolmap

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("mapper", choices=["global", "incremental"])
parser.add_argument("folder", type=Path, help="holds database.db, unless there are photos, and receives the models")
parser.add_argument("--photos", type=Path)
parser.add_argument("--camera", help="MODEL:p1,p2,...")
parser.add_argument("--threads", type=int, required=True)
parser.add_argument("--fix-intrinsics", action="store_true")
args = parser.parse_args()
database = args.folder / "database.db"

if args.photos:
    reader = pycolmap.ImageReaderOptions()
    if args.camera:
        reader.camera_model, reader.camera_params = args.camera.split(":")
    extraction = pycolmap.FeatureExtractionOptions(num_threads=args.threads)
    pycolmap.extract_features(database, args.photos, reader_options=reader, extraction_options=extraction)
    pycolmap.match_exhaustive(database, matching_options=pycolmap.FeatureMatchingOptions(num_threads=args.threads))

refines = not args.fix_intrinsics
if args.mapper == "global":
    with pycolmap.Database.open(database) as opened:
        has_priors = all(camera.has_prior_focal_length for camera in opened.read_all_cameras())
    if refines and not has_priors:
        pycolmap.calibrate_view_graph(database)
    options = pycolmap.GlobalPipelineOptions(num_threads=args.threads, random_seed=1)
    options.mapper.bundle_adjustment.refine_focal_length = refines
    options.mapper.bundle_adjustment.refine_extra_params = refines
    pycolmap.global_mapping(database, args.folder, args.folder, options)
else:
    options = pycolmap.IncrementalPipelineOptions(num_threads=args.threads, random_seed=1, extract_colors=False)
    options.ba_refine_focal_length = options.ba_refine_extra_params = refines
    pycolmap.incremental_mapping(database, args.folder, args.folder, options)
