// Bundles the one script that a page needs into dist. Given a folder, it puts that script there instead,
// beside the example dApp's. It needs no other tool than esbuild.

import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";

const [folder] = process.argv.slice(2);
/** viem loads the curve late, which a bundle can only do by keeping all of its module: 3 kB that nothing uses. */
const curveAtOnce = {
  name: "curve at once",
  setup({ onLoad }) {
    onLoad({ filter: /viem.*recoverPublicKey\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replace(
        /^(.*)const (\{ secp256k1 \}) = await import\(([^)]+)\);/s,
        "import $2 from $3;\n$1",
      ),
    }));
  },
};
const settings = {
  bundle: true,
  minify: true,
  target: "es2022",
  logLevel: "warning",
  plugins: [curveAtOnce],
};
const outfile = `${folder ?? "dist"}/fedweb.js`;

await build({ ...settings, entryPoints: ["src/element/index.ts"], globalName: "FedWeb", outfile });
if (folder) {
  await build({ ...settings, entryPoints: ["demo/demo.ts"], outdir: folder });
} else {
  const script = readFileSync(outfile);
  const integrity = `sha384-${createHash("sha384").update(script).digest("base64")}`;
  writeFileSync(`${outfile}.integrity`, `${integrity}\n`);
  console.log(`${outfile}: ${gzipSync(script).length} bytes gzipped, ${integrity}`);
}
