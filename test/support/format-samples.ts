import {
  encodeCameraRecords,
  encodeImageRecords,
  encodePointRecords,
  encodeRecordCount,
} from '../../core/formats/colmap-model-writer.ts';

export const TEXT_MODEL = {
  cameras: `# Camera list
3 SIMPLE_RADIAL 640 480 500.5 320 240 -0.01
4000000000 PINHOLE 800 600 700 710 400 300
`,
  images: `# Image list
5 1 0 0 0 0.5 -1 2 3 north gate/Straße 1.jpg
10.5 20.25 7 30 40 -1 50 60 5000000000
9 0.6 0 0.8 0 0 0 1 4000000000 17

2 0 1 0 0 1 1 1 3 東.png
1 2 5000000000 3 4 7
`,
  points: `# Point list
7 1.5 2.5 3.5 255 128 0 0.25 5 0 2 1
5000000000 -1 -2 -3 1 2 3 -1 5 2 2 0
`,
};

export const POSE_LIST = `0.5 0.5 0.5 0.5 1.25 2 3 first photo.jpg
1 0 0 0 nan nan nan 東京/2.png
0.6 0 -0.8 0 -4e-1 5 6 3
`;

export const VIEW_GRAPH = {
  edges: `0 2 1 0 0 0 1 0 0 0 1 1 0 0
2 3 0 -1 0 1 0 0 0 0 1 0 0.6 0.8
3 0 0.6 0 0.8 0 1 0 -0.8 0 0.6 0 0 0
3 4 1 0 0 0 1 0 0 0 1 0 0 1
`,
  component: '0\n2\n3\n',
  list: 'a.jpg 0 812.5\nb.jpg\nold town 3 2.jpg\nd e.jpg 0 1e3\nf.jpg\n',
};

export const BAL = `2 3 5
0 0 -10.5 20
1 0 1.5e1 -3
1 1 7 8
0 2 100 -50.25
1 2 90 -40
${[0.01, -0.2, 0.03, 0.1, 0.2, -5, 400, -0.1, 0.02, -1, 2, 0.5, 1, 0, -6, 420, 0.05, 0].join('\n')}
${[0.1, 0.2, 0.3, -1, 0.5, 1, 1.2, -0.6, 0.4].join('\n')}
`;

export function binaryModel({ cameraIds, cameras, images, points }) {
  return {
    cameras: Buffer.concat([encodeRecordCount(cameraIds.length), encodeCameraRecords(cameraIds, cameras)]),
    images: Buffer.concat([encodeRecordCount(images.ids.length), encodeImageRecords(images)]),
    points: Buffer.concat([encodeRecordCount(points.ids.length), encodePointRecords(points)]),
  };
}
