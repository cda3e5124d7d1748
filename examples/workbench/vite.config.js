export default {
  // Relative addresses, so that the files work in any folder of any host.
  base: "./",
  worker: { format: "es" },
  build: {
    outDir: "../../dist/workbench",
    emptyOutDir: true,
    target: "es2023",
    cssTarget: "chrome123",
    license: { fileName: "licenses.txt" },
    reportCompressedSize: false,
  },
};
