/** Loaded into the proxy's process. It responds to each message with what that process holds. */
process.on("message", () => {
  // The second collection frees what the first one's finalizers let go of.
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  process.send({
    sockets: process.getActiveResourcesInfo().filter((name) => name === "TCPSocketWrap").length,
    liveMegabytes: (heapUsed + external) / 1e6,
    peakResidentMegabytes: (process.resourceUsage().maxRSS * 1024) / 1e6,
  });
});
process.channel.unref();
