"""The formats of benchmark instances: VRPLIB, TSPLIB and Solomon's."""
