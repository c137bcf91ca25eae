"""The settings of PPO."""

from typing import ClassVar

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from avgym.core.settings import Model


class PPOSettings(Model):
    """The `[ppo]` table. A key that Stable-Baselines3 also has means the same there."""

    renamed_keys: ClassVar = {
        "toll": "progress_penalty_share",
        "upkeep_rate": "pedal_imitation_rate",
    }

    n_envs: int = Field(64, ge=1, le=4096)
    processes: PositiveInt = 1
    """They share out the simulator's envs, which pays in `traffic` and `town`."""
    n_steps: int = Field(32, ge=2, le=65536)
    batch_size: int = Field(512, ge=2)
    n_epochs: PositiveInt = 4
    learning_rate: float = Field(1.5e-3, gt=0, le=1)
    final_learning_rate: float = Field(0.0, ge=0, le=1)
    """The rate moves in a straight line to this at the run's last step."""
    gamma: float = Field(0.96, ge=0, le=1)
    gae_lambda: float = Field(0.9, ge=0, le=1)
    clip_range: PositiveFloat = 0.2
    vf_coef: NonNegativeFloat = 0.5
    max_grad_norm: PositiveFloat = 0.5
    target_kl: PositiveFloat | None = None
    net_arch: tuple[PositiveInt, ...] = (64, 64)
    steer_noise: float = Field(0.15, gt=0, le=5)
    pedal_noise: float = Field(0.4, gt=0, le=5)
    """Inertia smooths the pedal's noise away, so it needs more for the same effect."""
    final_noise_share: float = Field(0.3, gt=0, le=1)
    """Both shrink steadily to this share. Left to learn, they vanish, and learning with them."""
    steer_noise_correlation: float = Field(0.0, ge=0, lt=1)
    pedal_noise_correlation: float = Field(0.0, ge=0, lt=1)
    """The share of each step's noise that the next step keeps."""
    smoothness: NonNegativeFloat = 0.0
    """The weight of a loss on the change in the action from one step to the next."""
    imitation_steps: int = Field(0, ge=0)
    most_imitation_share: float = Field(0.5, ge=0, le=1)
    """The run begins by imitating the baseline for those steps, but for at most this share."""
    imitation_rate: float = Field(3e-3, gt=0, le=1)
    pedal_imitation_rate: float = Field(0.0, ge=0, le=1)
    """Above 0, the pedal goes on imitating the baseline wherever traffic holds that back."""
    critic_rollouts: int = Field(6, ge=0)
    """From a policy without a critic, such as a clone, only the critic learns for this long."""
    progress_penalty_share: float = Field(0.0, ge=0, le=1)
    """Only with `reward_form = "sum"`: the share of the progress reward that is taken off what the
    learner sees, which would otherwise hurry through bends to get it sooner."""
    terminal_red_lights: bool = False
    """The learner expects no reward after it has run a red light, as after a crash."""
    blind_lane_override: bool = False
    """While no lane is seen, a rule holds the steering and brakes gently, in training too."""
    matched_steps: int = Field(0, ge=0)
    """In a game: for each of its steps, so many more in a simulator that is set to match it."""
    mirror: bool = True
    normalize_observations: bool = True
    normalize_rewards: bool = True
