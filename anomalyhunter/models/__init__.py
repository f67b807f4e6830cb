"""Estimators: clustering, dependency trees and mixtures."""
