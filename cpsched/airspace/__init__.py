"""Airports, sectors and fixes as a networkx node-link graph."""
