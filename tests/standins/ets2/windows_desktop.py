"""The game's window on Windows."""

import ctypes

import pygame

from tests.standins.ets2.home import TITLE


class Desktop:
    def __init__(self, size):
        pygame.display.init()
        pygame.display.set_caption(TITLE)
        pygame.display.set_mode(size)
        self.window = pygame.display.get_wm_info()["window"]
        ctypes.windll.user32.SetForegroundWindow(self.window)

    def events(self):
        return pygame.event.get()

    def show(self, surface):
        pygame.display.get_surface().blit(surface)
        pygame.display.flip()

    def focused(self):
        return ctypes.windll.user32.GetForegroundWindow() == self.window

    def minimise(self):
        pygame.display.iconify()

    def stray_keys(self):
        return 0
