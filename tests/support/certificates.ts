// Certificates for a test's own server.
import { run } from "../../scripts/bundle.ts";
import { serverFolder, UNPRIVILEGED } from "../../scripts/servers.ts";

const NEW_KEY = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2";
const SIGNED = "-CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE";
export const KEY_PASSPHRASE = "open-sesame";

/**
 * Makes a folder with two CAs, `ca` and `other`. The first signs `server`, for the names localhost and db.test, and
 * `client`, for the role carol, whose key is also in `locked.key`. `revoked.crl` revokes the server's.
 */
export async function makeCertificates(): Promise<string> {
  const folder = await serverFolder();
  const openssl = (line: string) => run("openssl", line.split(" "), { cwd: folder, ...UNPRIVILEGED });
  const make = (file: string, name: string, more = "") =>
    openssl(`${NEW_KEY} -subj /CN=${name} -keyout ${file}.key -out ${file}.crt ${more}`.trim());
  await make("ca", "ca");
  await make("other", "other");
  await make("server", "localhost", `${SIGNED} -addext subjectAltName=DNS:localhost,DNS:db.test`);
  await make("client", "carol", SIGNED);
  await openssl(`pkey -in client.key -aes256 -passout pass:${KEY_PASSPHRASE} -out locked.key`);
  await Deno.writeTextFile(`${folder}/index`, "");
  await Deno.writeTextFile(`${folder}/ca.cnf`, "[ca]\ndefault_ca=a\n[a]\ndatabase=index\ndefault_md=sha256\n");
  const ca = "ca -config ca.cnf -cert ca.crt -keyfile ca.key";
  await openssl(`${ca} -gencrl -crldays 2 -out empty.crl`);
  await openssl(`${ca} -revoke server.crt`);
  await openssl(`${ca} -gencrl -crldays 2 -out revoked.crl`);
  return folder;
}
