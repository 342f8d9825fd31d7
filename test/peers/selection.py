"""For each fold, scikit-learn's predictions, and whether a tie could change each. Takes a JSON file of the data."""

import json
import sys

import numpy as np
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import MinMaxScaler, OneHotEncoder

with open(sys.argv[1], encoding="utf-8") as file:
    given = json.load(file)
numbers, nominals, labels = (np.array(given[name]) for name in ("numbers", "nominals", "labels"))
K = given["k"]


def predict(test):
    train = np.setdiff1d(np.arange(len(labels)), test)
    encoder = OneHotEncoder(handle_unknown="ignore", sparse_output=False).fit(nominals[train])
    features = np.hstack([MinMaxScaler().fit(numbers[train]).transform(numbers), encoder.transform(nominals)])
    knn = KNeighborsClassifier(K, algorithm="brute").fit(features[train], labels[train])
    distances, _ = knn.kneighbors(features[test], K + 1)
    votes = np.sort(knn.predict_proba(features[test]))
    return {
        "knn": knn.predict(features[test]).tolist(),
        "tied": ((distances[:, K] - distances[:, K - 1] < 1e-7) | (votes[:, -1] == votes[:, -2])).tolist(),
        "naive-bayes": GaussianNB().fit(features[train], labels[train]).predict(features[test]).tolist(),
    }


print(json.dumps([predict(test) for test in given["folds"]]))
