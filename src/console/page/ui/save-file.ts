const DOWNLOAD_MILLISECONDS = 60_000

/** Hands the pieces of text to the browser as a download. */
export function saveFile(name: string, type: string, pieces: string[]): void {
  const link = document.createElement('a')
  link.href = URL.createObjectURL(new Blob(pieces, { type }))
  link.download = name.replace(/[^\w.@+-]/g, '_')
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_MILLISECONDS)
}
