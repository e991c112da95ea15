"""Write the Wisconsin breast cancer table that scikit-learn ships (Wolberg et al., UCI) as CSV."""

import sys

from sklearn.datasets import load_breast_cancer


def tumour_table():
    X, y = load_breast_cancer(return_X_y=True, as_frame=True)
    return X.assign(diagnosis=y.map({0: "malignant", 1: "benign"}))


if __name__ == "__main__":
    tumour_table().to_csv(sys.argv[1], index=False)
