// SHA-256 (FIPS 180-4) in pieces. The browser's own needs the whole file in memory, and HTTPS.

const PRIMES = [];
for (let n = 2; PRIMES.length < 64; n++) if (PRIMES.every((prime) => n % prime)) PRIMES.push(n);
const fractionBits = (root) => ((root % 1) * 2 ** 32) | 0;
const ROUND_CONSTANTS = Int32Array.from(PRIMES, (prime) => fractionBits(Math.cbrt(prime)));
const rotate = (word, bits) => (word >>> bits) | (word << (32 - bits));

export class Sha256 {
  #state = Int32Array.from(PRIMES.slice(0, 8), (prime) => fractionBits(Math.sqrt(prime)));
  #tail = new Uint8Array();
  #length = 0;

  // Every piece but the last must be a multiple of 64 bytes long.
  update(bytes) {
    const whole = bytes.length - (bytes.length % 64);
    this.#compress(new DataView(bytes.buffer, bytes.byteOffset, whole));
    this.#tail = bytes.slice(whole);
    this.#length += bytes.length;
  }

  hex() {
    const last = new Uint8Array(this.#tail.length < 56 ? 64 : 128);
    last.set([...this.#tail, 0x80]);
    const view = new DataView(last.buffer);
    view.setBigUint64(last.length - 8, BigInt(this.#length) * 8n);
    this.#compress(view);
    return Array.from(this.#state, (word) => (word >>> 0).toString(16).padStart(8, "0")).join("");
  }

  #compress(view) {
    const state = this.#state;
    const words = new Int32Array(64);
    for (let start = 0; start < view.byteLength; start += 64) {
      for (let i = 0; i < 16; i++) words[i] = view.getInt32(start + 4 * i);
      for (let i = 16; i < 64; i++) {
        const far = words[i - 15], near = words[i - 2];
        const mixed = (rotate(far, 7) ^ rotate(far, 18) ^ (far >>> 3)) + (rotate(near, 17) ^ rotate(near, 19) ^ (near >>> 10));
        words[i] = (words[i - 16] + words[i - 7] + mixed) | 0;
      }
      let a = state[0], b = state[1], c = state[2], d = state[3], e = state[4], f = state[5], g = state[6], h = state[7];
      for (let i = 0; i < 64; i++) {
        const first = (h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + ((e & f) ^ (~e & g)) + ROUND_CONSTANTS[i] + words[i]) | 0;
        const second = ((rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + ((a & b) ^ (a & c) ^ (b & c))) | 0;
        h = g; g = f; f = e; e = (d + first) | 0;
        d = c; c = b; b = a; a = (first + second) | 0;
      }
      state[0] += a; state[1] += b; state[2] += c; state[3] += d;
      state[4] += e; state[5] += f; state[6] += g; state[7] += h;
    }
  }
}
