"""The pictures of a walk: regions, solids, contours, trees and charts, each as a `Drawing`."""
