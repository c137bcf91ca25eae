"""A stand-in for a CARLA server: the simulator behind CARLA's wire protocol, on loopback.

The real `carla` client drives it. It shares no code with `avgym.backends.carla`, so that it can
catch mistakes there. Axes are CARLA's: x ahead, y right, z up, in metres and degrees.

    python -m tests.standins.carla --port 2000 --maps FOLDER [--version 0.9.15] [--stamp-frames]

Every field of `Quirks` is an option. `-carla-rpc-port=P` and `-carla-streaming-port=P` work too,
and CARLA's other single-dash arguments are ignored. The towns are the folder's `.xodr` files.

    with running_server(maps, port=None, **quirks) as server:  # from launch.py
        server.address, server.port, server.pid
        server.kill(); server.restart(); server.freeze(); server.thaw()
        server.state()  # `state` in script.py lists the keys
        server.do("speed_limit", 50)

`launch.ask(port, "state")` and `launch.ask(port, ACTION, ...)` reach one that something else began.

    do("speed_limit", kmh)         what every vehicle is told until it passes a sign
    do("add_sign", kmh, x_m, y_m)  a sign on the nearest lane, as if the file had it; its id
    do("add_light", x_m, y_m)      likewise a green light that stops traffic there
    do("lights", "red")            every light of the town; a vehicle is told at a stop line
    do("at_light", "red")          every vehicle is at such a light wherever it is; None ends it
    do("park", ahead_m, right_m=0, type_id=...)   an actor, centre to centre from the hero; its id
    do("remove", actor_id)
    do("build", "wall" or "car", ahead_m, right_m=0)   a part of the map, until do("demolish")
    do("move", right_m, yaw_deg=0)                shove the hero
    do("collide", "static.pole")   the hero hits a part of the map in the next tick
    do("lose_images", count)       every camera loses its next images
    do("quirk", name, value)       change a quirk while it runs

The hero is the vehicle that carries a sensor, or else the first one. Lights and speed signs
come from the file's signals too. Lights change only when they are told to.

It leaves out the Traffic Manager, the walkers' navigation mesh (the client finds no random
location, and AI walkers stand still) and reversing. A vehicle's z follows the road, but sensors
see level ground. Roadside scenery shows in the RGB camera alone, and nothing collides with it.
What is built shows in the RGB and depth cameras, and the plates of signs in depth alone.
No sensor sees the vehicle that carries it.
"""
