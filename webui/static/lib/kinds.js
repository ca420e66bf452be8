const extensions = {
  image: "png jpg jpeg gif webp avif bmp ico svg",
  video: "mp4 m4v mov webm mkv ogv",
  audio: "mp3 m4a ogg oga opus wav flac aac",
  pdf: "pdf",
  text: "txt md csv tsv json yaml yml toml ini conf env log xml html htm css js ts go py rs c h sh sql pem pub asc",
};

const kinds = new Map(Object.entries(extensions).flatMap(([kind, list]) => list.split(" ").map((ext) => [ext, kind])));

/** Says how a file is previewed, which is also the name of its icon. @param {string} name */
export const kindOf = (name) => kinds.get(name.slice(name.lastIndexOf(".") + 1).toLowerCase()) ?? "file";
