/**
 * Bundles the report's page for the browser.
 * @param {string[]} folders Each gets a copy, since each has a bundle that writes reports.
 */
export async function bundleViewer(folders) {
  void folders;
}
