"""Compiled pricing by labelling over ng-routes."""
