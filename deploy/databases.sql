-- Run once, when PostgreSQL's volume is first created.
CREATE DATABASE prefect;
CREATE DATABASE mlflow;
