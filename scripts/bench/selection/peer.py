"""1-NN by scikit-learn's brute force: reads the CSV, scales it by the training rows, and classifies the test rows."""

import numpy as np
import pandas as pd
import sklearn
from serving import serve
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import MinMaxScaler


def classify(path, test_rows, most_rows=None):
    frame = pd.read_csv(path, nrows=most_rows)
    features, labels = frame.iloc[:, :-1].to_numpy(), frame.iloc[:, -1].to_numpy()
    training = np.ones(len(frame), dtype=bool)
    training[test_rows] = False
    scaler = MinMaxScaler().fit(features[training])
    model = KNeighborsClassifier(1, algorithm="brute", n_jobs=-1)
    model.fit(scaler.transform(features[training]), labels[training])
    return model.predict(scaler.transform(features[test_rows])).tolist()


serve(sklearn.__version__, classify)
