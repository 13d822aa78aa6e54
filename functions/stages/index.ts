import type { Stage } from '../stage.ts';
import { calibrate, measureFundamentals } from './calibrate.ts';
import { detectLines } from './detect-lines.ts';
import { encodeModel } from './encode-model.ts';
import { extractFeatures, gatherPhotos, listFiles } from './extract-features.ts';
import { finishPoints } from './finish-points.ts';
import { growClusters } from './grow-clusters.ts';
import { indexPhotos, shardPhotos } from './index-photos.ts';
import { withLineShards } from './linearise-lines.ts';
import { lineariseShards } from './linearise-shards.ts';
import { linkByLines } from './link-by-lines.ts';
import { matchLines } from './match-lines.ts';
import { choosePairs, matchPairs } from './match-photos.ts';
import { fusePoses, linkFragments, similarityHierarchy } from './merge.ts';
import { placeModels } from './place-models.ts';
import { planLines } from './plan-lines.ts';
import { positionClusters } from './position-clusters.ts';
import { publish } from './publish.ts';
import { readDatabase, shardDatabase } from './read-database.ts';
import { readModel } from './read-model.ts';
import { readViewGraph } from './read-view-graph.ts';
import { gatherViewGraph, relativePoses } from './relative-poses.ts';
import { describePhotos, findSimilar, learnVocabulary } from './retrieve-photos.ts';
import { polishRotations, rotationHierarchy } from './rotations.ts';
import { solveCameras } from './solve-cameras.ts';
import { joinTracks, stitchTracks } from './tracks.ts';
import { findVanishingPriors } from './vanishing-priors.ts';

/** Every stage by its name. Their order is the workflow's business. */
export const STAGES = {
  'list-photos': listFiles,
  'extract-features': extractFeatures,
  'gather-photos': gatherPhotos,
  'detect-lines': detectLines,
  'train-vocabulary': learnVocabulary,
  'describe-photos': describePhotos,
  'find-similar': findSimilar,
  'choose-pairs': choosePairs,
  'match-pairs': matchPairs,
  'index-photos': indexPhotos,
  'shard-photos': shardPhotos,
  'read-database': readDatabase,
  'shard-database': shardDatabase,
  'find-vanishing-points': findVanishingPriors,
  'measure-fundamentals': measureFundamentals,
  calibrate,
  'relative-poses': relativePoses,
  'gather-view-graph': gatherViewGraph,
  'read-view-graph': readViewGraph,
  'partition-rotations': rotationHierarchy.partition,
  'average-rotations': rotationHierarchy.solve,
  'polish-rotations': polishRotations,
  'grow-clusters': growClusters,
  'position-clusters': positionClusters,
  'link-fragments': linkFragments,
  'plan-lines': planLines,
  'match-lines': matchLines,
  'link-by-lines': linkByLines,
  'partition-fragments': similarityHierarchy.partition,
  'merge-fragments': similarityHierarchy.solve,
  'fuse-poses': fusePoses,
  'place-models': placeModels,
  'join-tracks': joinTracks,
  'stitch-tracks': stitchTracks,
  'read-model': readModel,
  'linearise-shards': withLineShards(lineariseShards),
  'solve-cameras': solveCameras,
  'finish-points': finishPoints,
  'encode-model': encodeModel,
  publish,
} satisfies Record<string, Stage>;

export type StageName = keyof typeof STAGES;
