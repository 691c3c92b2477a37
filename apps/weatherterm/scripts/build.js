// Bundles the tool with all it uses but playwright-core. Maitake is inside the bundle, so an install never asks a
// registry for it. Dynamic imports become chunks of their own, so a run loads only what it needs.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const parsers = readdirSync(join(root, 'src/parsers')).filter((file) => !file.includes('.test.'));

// cheerio imports these for its own downloading and decoding, which are not used, and they are most of its size.
const leaveOutUnused = {
  name: 'leave-out-unused',
  setup(bundler) {
    bundler.onResolve({ filter: /^(undici|encoding-sniffer)$/ }, ({ importer }) =>
      /node_modules.cheerio/.test(importer) ? { external: true, sideEffects: false } : undefined,
    );
  },
};

rmSync(join(root, 'dist'), { recursive: true, force: true });
const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: ['src/main.ts', ...parsers.map((file) => `src/parsers/${file}`)],
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  external: ['playwright-core'],
  // An error's class name is its type on the wire.
  keepNames: true,
  // Bundled CommonJS packages use these, and call require() for Node's own modules.
  define: { __filename: 'import.meta.filename', __dirname: 'import.meta.dirname' },
  banner: {
    js: "import { createRequire as $require } from 'node:module';\nconst require = $require(import.meta.url);",
  },
  plugins: [leaveOutUnused],
  metafile: true,
  logLevel: 'warning',
});

const bundled = Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
const folders = new Set(bundled.flatMap((file) => file.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []));
const notices = [...folders].map((folder) => {
  const read = (file) => readFileSync(join(root, folder, file), 'utf8');
  const { name, version, license } = JSON.parse(read('package.json'));
  const texts = readdirSync(join(root, folder)).filter((file) => /^(licen[sc]e|notice)/i.test(file));
  return [`${name} ${version} (${license})`, ...texts.map(read)].join('\n\n');
});
writeFileSync(join(root, 'dist/THIRD-PARTY-NOTICES.txt'), [...new Set(notices)].sort().join(`\n${'-'.repeat(80)}\n`));
