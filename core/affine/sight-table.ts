import { cameraAt, focalLengthPx } from '../cameras/camera.ts';
import { planeFromMixedPixels } from '../cameras/lens.ts';
import type { Views } from '../cameras/views.ts';
import { gather, groupBy, type Groups } from '../numeric/arrays.ts';
import { trackOfEntries, type ObservedTracks } from '../tracks/tracks.ts';

/** A cluster's tracks, ready to be read by image. */
export interface SightTable {
  tracks: ObservedTracks;
  /** Per entry, its place on the plane z = 1. */
  plane: Float64Array;
  trackOfEntry: Uint32Array;
  entriesByImage: Groups;
  /** Per image. */
  focalPx: Float64Array;
}

export function sightTableOf(tracks: ObservedTracks, { cameras, cameraOfImage }: Views): SightTable {
  return {
    tracks,
    plane: planeFromMixedPixels(cameras, gather(cameraOfImage, tracks.images), tracks.pixels),
    trackOfEntry: trackOfEntries(tracks),
    entriesByImage: groupBy(tracks.images, cameraOfImage.length),
    focalPx: Float64Array.from(cameraOfImage, (camera) => focalLengthPx(cameraAt(cameras, camera))),
  };
}
