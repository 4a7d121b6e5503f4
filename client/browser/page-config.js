/** How Vite builds one of the client's pages: into dist/pages, flat, under names that never change.
 * @param {string} name @returns {import('vite').UserConfig} */
export function pageConfig(name) {
  return {
    base: './',
    publicDir: '../screen/public',
    build: {
      outDir: `../../../dist/pages/${name}`,
      emptyOutDir: true,
      modulePreload: false,
      chunkSizeWarningLimit: 1000,
      rolldownOptions: {
        // core/ is pure, so a page carries only what it uses of it.
        treeshake: { moduleSideEffects: [{ test: /[\\/]core[\\/]/, sideEffects: false }] },
        output: { entryFileNames: `${name}.js`, assetFileNames: `${name}[extname]`, codeSplitting: false },
      },
    },
  }
}
