// The page as scripts/build-console.ts wrote it. These imports put it into the executable.
import icon from '../../../dist/console/icon.svg.txt' with { type: 'text' }
import page from '../../../dist/console/index.html.txt' with { type: 'text' }
import styles from '../../../dist/console/page.css.txt' with { type: 'text' }
import script from '../../../dist/console/page.js.txt' with { type: 'text' }

/** By the path after `/console/`. */
export const FILES = new Map([
  ['', { type: 'text/html', text: page }],
  ['page.js', { type: 'text/javascript', text: script }],
  ['page.css', { type: 'text/css', text: styles }],
  ['icon.svg', { type: 'image/svg+xml', text: icon }],
])
