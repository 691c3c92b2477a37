// Stands in for the built thread.js when Maitake itself runs from its sources, since Node 20 loads no TypeScript.
module.exports = require('jiti').createJiti(__filename, { fsCache: false })('./thread.ts').default;
