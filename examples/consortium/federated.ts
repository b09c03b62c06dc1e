// The simulated consortium, with no row leaving its site. Each site gets a folder, a key and a store of its own.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { parse, stringify } from 'yaml';

const CLI = resolve(import.meta.dirname, '../../dist/cli.js');
const root = resolve(process.argv[2] ?? 'results/federated');
const { sources, ...central }: { sources: { path: string }[] } = parse(
  readFileSync(join(import.meta.dirname, 'study.yaml'), 'utf8'),
);
const ssc = (folder: string, ...args: string[]) =>
  execFileSync(process.execPath, [CLI, ...args, '--store', '.ssc/store'], { cwd: folder, stdio: 'inherit' });

const hub = join(root, 'hub');
mkdirSync(join(hub, 'shares'), { recursive: true });
// These sites have about 35 patients a cell. With the usual threshold of 11, most cells would end early or be withheld.
const protocol = { ...central, name: 'simulated-federation', minCellCount: 5 };
writeFileSync(join(root, 'protocol.yaml'), stringify(protocol));

const siteOf = ({ path }: { path: string }) => basename(path).replace(/^(usa)-.*|\..*/, '$1');
const pinned = [...new Set(sources.map(siteOf))].map((site) => {
  const folder = join(root, 'sites', site);
  const own = sources.filter((source) => siteOf(source) === site);
  for (const { path } of own) cpSync(join(import.meta.dirname, path), join(folder, path));
  writeFileSync(join(folder, 'site.yaml'), stringify({ extends: '../../protocol.yaml', sources: own }));
  if (!existsSync(join(folder, 'site.key')))
    execFileSync(process.execPath, [CLI, 'keygen', '--out', 'site.key'], { cwd: folder });
  console.log(`\nAt the site ${site}:`);
  ssc(folder, 'share', 'site.yaml', '--out', 'share.json', '--key', 'site.key');
  cpSync(join(folder, 'share.json'), join(hub, 'shares', `${site}.json`));
  return { path: `shares/${site}.json`, publicKey: readFileSync(join(folder, 'site.key.pub'), 'utf8').trim() };
});

console.log('\nAt the hub:');
writeFileSync(join(hub, 'study.yaml'), stringify({ extends: '../protocol.yaml', sources: pinned }));
ssc(hub, 'run', 'study.yaml');
