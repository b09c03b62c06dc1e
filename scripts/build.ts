// Builds dist/. Pure JavaScript libraries are bundled, as loading their thousands of files would double a small run's time.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { bundleWorkflowCode, DefaultLogger } from '@temporalio/worker';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { globSync } from 'tinyglobby';
import * as z from 'zod';
import { studySchema } from '../schemas/study.js';

const SOURCE = ['index.ts', '{activities,cli,lib,operations,schemas,worker,workflows}/**/*.ts'];
const EXTERNAL = ['@temporalio/*', '@duckdb/node-bindings', '@aws-sdk/*', 'iconv-lite', 'tinypool', 'canvas'];
const RECORDED = ['@duckdb/node-api', 'apache-arrow', 'ml-matrix', 'zod', '@observablehq/plot', '@temporalio/worker'];

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const versions: Record<string, string> = { ...manifest.dependencies, ...manifest.devDependencies };
const writeJson = (path: string, value: unknown) => writeFileSync(path, `${JSON.stringify(value, null, 2)}\n`);

function codeHash(): string {
  const hash = createHash('sha256').update(JSON.stringify(versions));
  for (const path of globSync(SOURCE).sort())
    hash.update(path).update(readFileSync(path, 'utf8').replaceAll('\r\n', '\n'));
  return hash.digest('hex').slice(0, 16);
}

/** The licences of the libraries that end up inside the bundles. */
function notices(inputs: string[]): string {
  const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const byText = new Map<string, string[]>();
  for (const folder of [...packages].sort()) {
    const files = readdirSync(folder).filter((name) => /^(licen[cs]e|notice)/i.test(name));
    const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
    const text = files.map((file) => readFileSync(`${folder}/${file}`, 'utf8')).join('\n') || `Licence: ${license}`;
    byText.set(text, [...(byText.get(text) ?? []), name]);
  }
  return [...byText].map(([text, names]) => `${names.join(', ')}\n\n${text.trim()}\n`).join(`\n${'='.repeat(80)}\n`);
}

/** Keeps the declarations that the entry points reach, and checks that they name no library that users will lack. */
function pruneTypes(): void {
  const reached = new Set(
    Object.values<{ types?: string }>(manifest.exports).flatMap(({ types }) => (types ? posix.join(types) : [])),
  );
  for (const path of reached) {
    for (const [, name] of readFileSync(path, 'utf8').matchAll(/(?:from |import\()['"](.+?)['"]/g)) {
      if (name.startsWith('.')) reached.add(posix.join(path, '..', name.replace(/\.js$/, '.d.ts')));
      else if (!/^node:/.test(name) && !manifest.dependencies[name.replace(/^(zod)\/.*/, '$1')])
        throw new Error(`${path} needs ${name}.`);
    }
  }
  for (const path of globSync('dist/types/**/*.d.ts')) if (!reached.has(path)) rmSync(path);
}

rmSync('dist', { recursive: true, force: true });
/** Every start would pay for reading these, and nothing uses them: Zod's other languages, and a parser of style sheets. */
const withoutUnused: Plugin = {
  name: 'without-unused',
  setup(bundler) {
    bundler.onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({ contents: 'export {};' }));
    bundler.onLoad({ filter: /node_modules.cssomnom./ }, () => ({ contents: 'module.exports = {};' }));
  },
};
const common = {
  bundle: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  outdir: 'dist',
  external: EXTERNAL,
  logLevel: 'error',
} as const;
const bundled = {
  ...common,
  mainFields: ['module', 'main'],
  legalComments: 'none',
  plugins: [withoutUnused],
  metafile: true,
} satisfies BuildOptions;
// Not minified, as Node prints the line on which an uncaught error was thrown.
const library = await build({
  ...bundled,
  entryPoints: {
    index: 'index.ts',
    activities: 'worker/register.ts',
    supervisor: 'worker/supervisor.ts',
  },
  splitting: true,
  chunkNames: 'chunks/[name]-[hash]',
  // Bundled CommonJS libraries ask for Node's own modules with `require`.
  banner: {
    js: "import { createRequire as bundleRequire } from 'node:module'; const require = bundleRequire(import.meta.url);",
  },
});
// Only a script's bytecode can be kept. Each module in one still runs only when it is first needed.
const scripts = await build({
  ...bundled,
  minifyWhitespace: true,
  minifySyntax: true,
  entryPoints: { command: 'cli/main.ts', tasks: 'worker/thread.ts' },
  format: 'cjs',
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'moduleUrl' },
  banner: { js: '(function (require, moduleUrl) { "use strict"; const module = {};' },
  footer: { js: 'return module.exports; })' },
});
await build({
  ...common,
  entryPoints: { cli: 'cli/launch.ts', thread: 'worker/launch-thread.ts', workflows: 'workflows/index.ts' },
});
chmodSync('dist/cli.js', 0o755);

const { code } = await bundleWorkflowCode({
  workflowsPath: `${process.cwd()}/dist/workflows.js`,
  logger: new DefaultLogger('ERROR'),
});
writeFileSync('dist/workflow-bundle.js', code);
writeJson('dist/build-info.json', {
  version: manifest.version,
  code: codeHash(),
  libraries: Object.fromEntries(RECORDED.map((name) => [name, versions[name]])),
});
writeJson('dist/study.schema.json', {
  title: 'A synthetic-survival-control study',
  ...z.toJSONSchema(studySchema, { io: 'input', target: 'draft-7' }),
});
writeFileSync(
  'dist/THIRD-PARTY-LICENSES.txt',
  notices(Object.keys({ ...library.metafile.inputs, ...scripts.metafile.inputs })),
);
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--project', 'tsconfig.types.json'], {
  stdio: 'inherit',
});
pruneTypes();
// The first start keeps the scripts' bytecode.
execFileSync(process.execPath, ['dist/cli.js', '--version']);
