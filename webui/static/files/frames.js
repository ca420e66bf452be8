/**
 * Reads an answer that is a row of pictures, each a line of JSON and then its bytes.
 * @param {Response} response
 * @returns {AsyncGenerator<{preface: PicturePreface, data: Uint8Array<ArrayBuffer>}>}
 */
export async function* readFrames(response) {
  const reader = /** @type {ReadableStream<Uint8Array>} */ (response.body).getReader();
  let rest = new Uint8Array();
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const joined = new Uint8Array(rest.length + chunk.value.length);
    joined.set(rest);
    joined.set(chunk.value, rest.length);
    rest = joined;
    for (let start = rest.indexOf(10) + 1; start > 0; start = rest.indexOf(10) + 1) {
      const preface = /** @type {PicturePreface} */ (JSON.parse(new TextDecoder().decode(rest.subarray(0, start))));
      if (rest.length < start + preface.size) break;
      yield { preface, data: rest.subarray(start, start + preface.size) };
      rest = rest.subarray(start + preface.size);
    }
  }
}
