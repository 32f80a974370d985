// @ts-check
// Sends a file with tus-js-client: node tus_client.js FILE OPTIONS_AS_JSON
// With `stopAfter`, it gives up after so many bytes. It prints the upload's URL.
import { createReadStream } from "node:fs";
import { Upload } from "tus-js-client";

const [path, json] = process.argv.slice(2);
const { stopAfter, ...options } = JSON.parse(json);

const upload = new Upload(createReadStream(path), {
  retryDelays: null, // a retry would hide a fault
  ...options,
  onChunkComplete(_, accepted) {
    if (!(accepted >= stopAfter)) return;
    console.log(upload.url);
    process.exit(0);
  },
  onSuccess: () => console.log(upload.url),
  onError(error) {
    throw error;
  },
});
upload.start();
