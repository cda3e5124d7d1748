/** The compiled core. It is one folder up from this file, both among the sources and in dist/. */
export const CORE_URL = new URL("../tegrasim.wasm", import.meta.url);

/** The folder of package.json. The bundles are in dist/lib/. */
export const PACKAGE_URL = import.meta.url.replace(/(hosts|dist\/lib)\/[^/]*$/, "");
