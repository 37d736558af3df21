const DOWNLOAD_MILLISECONDS = 60_000

/** Hands the text to the browser as a download. */
export function saveFile(name: string, type: string, text: string): void {
  const link = document.createElement('a')
  link.href = URL.createObjectURL(new Blob([text], { type }))
  link.download = name.replace(/[^\w.@+-]/g, '_')
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_MILLISECONDS)
}
