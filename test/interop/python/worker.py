"""One instance of a service that also has instances in other languages."""
import os

from nameko.rpc import rpc


class Worker:
    name = os.environ["SERVICE"]

    @rpc
    def double(self, n):
        return ["Python", 2 * n]
