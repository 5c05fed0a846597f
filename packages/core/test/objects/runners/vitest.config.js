export default {
  test: {
    include: ['*.vitest.js'],
    server: { deps: { external: [/\/bundle\//] } },
  },
};
