export { entityManager, type EntityManager } from './manager.js';
