// Bundles the console's page into dist/console.
