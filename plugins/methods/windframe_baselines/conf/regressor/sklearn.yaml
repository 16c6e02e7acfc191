# Any scikit-learn regressor: regressor.estimator names the class, and other keys are its own.
name: sklearn
estimator: sklearn.linear_model.BayesianRidge
standardize: false
