"""Runway problems in which no flight gains by waiting: long queues, and deadlines alone."""
