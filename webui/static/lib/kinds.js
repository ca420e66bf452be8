const extensions = {
  image: "png jpg jpeg jfif gif webp avif bmp ico svg heic heif hif tif tiff",
  video: "mp4 m4v mov webm mkv ogv ogm avi wmv asf flv mpg mpeg m2ts vob 3gp divx rm rmvb",
  audio: "mp3 m4a m4b ogg oga opus wav flac aac wma aif aiff ape wv ac3 dts mka caf dsf mpc amr",
  pdf: "pdf",
  text: "txt md markdown csv tsv conf env log pem pub asc srt vtt ass nfo rst tex",
  code:
    "json yaml yml toml ini xml html htm css js mjs cjs jsx ts mts tsx go py rs c h cc cpp hpp cs java kt swift rb php " +
    "lua sh bash zsh ps1 sql diff patch",
  document: "doc docx odt rtf pages xls xlsx ods numbers ppt pptx odp epub",
  archive: "zip tar gz tgz bz2 xz zst 7z rar iso dmg",
};

const kinds = new Map(Object.entries(extensions).flatMap(([kind, list]) => list.split(" ").map((ext) => [ext, kind])));

/** The end of a name after its last dot, in lower case; without a dot, all of it. @param {string} path */
export const extensionOf = (path) =>
  path.slice(Math.max(path.lastIndexOf("."), path.lastIndexOf("/")) + 1).toLowerCase();

/**
 * Says how a file is previewed, which is also the name of its icon.
 * @param {string} name
 * @param {number} [size] which tells a recorded broadcast from TypeScript
 */
export function kindOf(name, size = 0) {
  const extension = extensionOf(name);
  return ["ts", "mts"].includes(extension) && size >= 1 << 20 ? "video" : (kinds.get(extension) ?? "file");
}

/** Is kindOf for an entry, which may be a folder or a link. @param {Row} row */
export const kindOfRow = (row) => row.kind ?? kindOf(row.title, row.size);
