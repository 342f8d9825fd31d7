export { knn } from "./knn.js";
export { naiveBayes } from "./naive-bayes.js";
