// Sends files by tus. The server remembers what has arrived, so dropping a file again resumes it.
import { send, sleep } from "./api.js";
import { Sha256 } from "./sha256.js";

const CHUNK = 4 * 2 ** 20;
const MOST_INLINE_BYTES = 60_000; // of sidecars in a header; larger ones go in one request, which cannot resume
const TUS = { "Tus-Resumable": "1.0.0" };
const TRY_AGAIN = [0, 408, 423, 429, 500, 502, 503, 504];
const SIDECAR = /^(.*?)\.(tfw|tifw|wld|prj|hdr|aux\.xml|ovr|msk|shx|dbf|cpg|(?!000)\d{3})$/i;

const base64 = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
const bytesOf = async (blob) => new Uint8Array(await blob.arrayBuffer());

// Lists of a main file and its sidecars.
export function groupFiles(files) {
  const groups = files.filter((file) => !SIDECAR.test(file.name)).map((file) => [file]);
  for (const file of files.filter((one) => SIDECAR.test(one.name))) {
    const stem = file.name.match(SIDECAR)[1].toLowerCase();
    const own = groups.find(([{ name }]) => [name, name.replace(/\.[^.]*(\.gz)?$/i, "")].some((text) => text.toLowerCase() === stem));
    if (!own) groups.push([file]);
    else if (!/\.ovr$/i.test(file.name)) own.push(file); // overviews are never read
  }
  return groups;
}

async function hashOf(file, report, signal) {
  const hash = new Sha256();
  for (let offset = 0; offset < file.size; offset += CHUNK) {
    signal.throwIfAborted();
    report("Checksumming", offset / file.size);
    hash.update(await bytesOf(file.slice(offset, offset + CHUNK)));
  }
  return hash.hex();
}

// `report(words, share)` follows the progress. Resolves to false if the server had the bytes.
export async function upload([file, ...sidecars], fields, report, signal) {
  let share = 0;
  const request = async (path, options = {}) => {
    for (let pause = 500; ; pause = Math.min(2 * pause, 15000)) {
      try {
        return await send(path, { ...options, signal, headers: { ...TUS, ...options.headers } });
      } catch (error) {
        if (!TRY_AGAIN.includes(error.status)) throw error;
        report("Connection lost; trying again", share);
        await sleep(pause);
      }
    }
  };
  const read = async (path, options) => (await request(path, options)).json();

  if (sidecars.reduce((bytes, one) => bytes + one.size, 0) > MOST_INLINE_BYTES) {
    const body = new FormData();
    Object.entries(fields).forEach(([name, value]) => body.append(name, value));
    [file, ...sidecars].forEach((one) => body.append("file", one));
    report("Sending with its sidecars", null);
    return (await request("datasets/", { method: "POST", body })).status === 201;
  }
  const sha256 = await hashOf(file, report, signal);
  const query = `?survey=${fields.survey}&sha256=${sha256}`;
  const known = (await read(`datasets/${query}`)).results;
  if (!sidecars.length && known.some((one) => !one.withdrawn && !one.sidecars.length && one.state !== "refused")) return false;
  const along = await Promise.all(sidecars.map(async (one) => [one.name, base64(await bytesOf(one))]));
  const metadata = Object.entries({ ...fields, filename: file.name, sha256, sidecars: JSON.stringify(Object.fromEntries(along)) })
    .map(([name, value]) => `${name} ${base64(new TextEncoder().encode(value))}`).join(",");
  const begun = (await read(`uploads/${query}`)).results[0] ??
    await read("uploads/", { method: "POST", headers: { "Upload-Length": file.size, "Upload-Metadata": metadata } });
  const path = `uploads/${begun.id}/`;
  for (let offset = begun.offset; offset < file.size; ) {
    report(begun.offset ? "Resuming" : "Sending", (share = offset / file.size));
    const headers = { "Content-Type": "application/offset+octet-stream", "Upload-Offset": offset };
    try {
      const response = await request(path, { method: "PATCH", headers, body: file.slice(offset, offset + CHUNK) });
      offset = Number(response.headers.get("Upload-Offset"));
    } catch (error) {
      if (error.body?.offset === undefined) throw error;
      offset = error.body.offset; // the chunk had arrived, but its answer was lost
    }
  }
  return true;
}
