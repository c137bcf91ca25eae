from avgym.evaluation.config import resolve_config
from avgym.evaluation.drivers import load_driver

AGENT = """\
class Mine:
    def prepare(self, settings):
        self.step_s = settings.step_s

    def act(self, observation):
        return [0, 0]
"""


def test_an_installed_agent_gets_its_own_table():
    config = resolve_config({"baseline": {"speed_kmh": 30}}, {})
    assert load_driver("baseline", config).agent.settings.speed_kmh == 30


def test_an_agent_may_ask_for_the_envs_settings(tmp_path):
    (tmp_path / "mine.py").write_text(AGENT)
    driver = load_driver(f"{tmp_path}/mine.py:Mine", resolve_config({"step_s": 0.05}, {}))
    assert driver.agent.step_s == 0.05
