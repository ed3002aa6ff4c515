openapi: 3.1.0
info:
  title: mrmp_ra_ros
  version: "1"
  description: >-
    Orders, closures and robots of one fleet. Places are in metres and radians, in the map's frame. Times are seconds on
    the fleet's clock, which on a real fleet is Unix time. Every request may be repeated safely, so after a 429, a 503
    or no answer, send it again. Later releases may add keys, codes and states.
  license: {name: Apache-2.0, identifier: Apache-2.0}
servers: [{url: /api}]
security: [{}, {token: []}]

paths:
  /fleet:
    get:
      operationId: getFleet
      summary: The robots, the stations and the closures.
      responses:
        "200":
          description: The fleet, as it was a moment ago.
          content: {application/json: {schema: {$ref: "#/components/schemas/Fleet"}}}
        <<: &always
          "401": {$ref: "#/components/responses/Unauthorized"}
          "403": {$ref: "#/components/responses/Forbidden"}
          "429": {$ref: "#/components/responses/TooMany"}
          "503": {$ref: "#/components/responses/Unavailable"}

  /tasks:
    get:
      operationId: listTasks
      summary: The open tasks and the last 10,000 that ended, the newest first.
      parameters:
        - name: state
          in: query
          description: Any of these. `open` is `queued` or `active`.
          explode: false
          schema: {type: array, minItems: 1, items: {enum: [open, queued, active, done, cancelled, failed, refused]}}
        - {name: robot, in: query, schema: {type: string}}
        - name: search
          in: query
          description: Words that are all in the task's id, robot, places or reason, in any letter case.
          schema: {type: string}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 500, default: 100}}
        - {name: before, in: query, description: The `next` of the page before., schema: {$ref: "#/components/schemas/FleetId"}}
      responses:
        "200":
          description: One page.
          content: {application/json: {schema: {$ref: "#/components/schemas/Page"}}}
        "422": &invalid {$ref: "#/components/responses/Invalid"}
        <<: *always

  /tasks/{id}:
    parameters: &id
      - name: id
        in: path
        required: true
        description: Your name for the task. One that exists may also be named by its `fleet_id`, except in a PUT.
        schema: {$ref: "#/components/schemas/Name"}
    put:
      operationId: putTask
      summary: Give an order. It is in the journal before it is answered.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Order"}}}
      responses:
        "201": {description: It is new., content: &task {application/json: {schema: {$ref: "#/components/schemas/Task"}}}}
        "200": {description: "It was given before, and this is how it stands now.", content: *task}
        "409":
          description: "`id_reused`: the id belongs to another request."
          content: &error {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
        "422": {description: "It is refused, for the reason given. That does not use the id up.", content: *error}
        <<: &with_body
          "400": {description: "`malformed`: the body is not JSON.", content: *error}
          "408": {description: "`too_slow`: the body took more than 10 s.", content: *error}
          "413": {description: "`too_large`: more than 65,536 bytes, or 1,000 corners.", content: *error}
          <<: *always
    get:
      operationId: getTask
      summary: Any task that the journal still has.
      responses:
        "200": {description: The task., content: *task}
        <<: &named
          "404": {$ref: "#/components/responses/Unknown"}
          "422": *invalid
          <<: *always

  /tasks/{id}/cancel:
    parameters: *id
    post:
      operationId: cancelTask
      summary: Cancel a task. A load that has been picked up stays on the robot.
      responses:
        "200": {description: "It is cancelled, now or before.", content: *task}
        "409": {description: "`ended`: it has ended in another way.", content: *error}
        <<: *named

  /tasks/{id}/release:
    parameters: *id
    post:
      operationId: releaseTask
      summary: Let a held robot go on.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Release"}}}
      responses:
        "200": {description: "It is released from that stop, now or before.", content: *task}
        "409": {description: "`early`: no robot is at that stop yet. `ended`: none will be.", content: *error}
        <<: [*named, *with_body]

  /events:
    get:
      operationId: followEvents
      summary: Each change of a task, as server-sent events.
      description: >-
        An event's `data` is the Task as it then was, with no `eta`. Its `id` is one more than that of the event before,
        also across restarts. A quiet stream has a comment every few seconds.
      parameters:
        - name: Last-Event-ID
          in: header
          description: The stream begins after this event. With 0 it begins at the oldest that is kept, and with none, now.
          schema: &event_id {type: string, pattern: "^[0-9]{1,18}$"}
        - {name: after, in: query, description: "The same, for readers that cannot set the header, which wins.", schema: *event_id}
      responses:
        "200": {description: It goes on until either side ends it., content: {text/event-stream: {schema: {type: string}}}}
        "410": {description: "`gone`: the next event is no longer kept, or the id is from another journal.", content: *error}
        "422": *invalid
        <<: *always

  /closures/{name}:
    parameters:
      - {name: name, in: path, required: true, schema: {type: string, minLength: 1, maxLength: 100}}
    put:
      operationId: closeArea
      summary: Close an area, in place of any other of this name. It outlasts a restart.
      requestBody:
        content: {application/json: {schema: {$ref: "#/components/schemas/Area"}}}
      responses:
        "200": &done {$ref: "#/components/responses/Done"}
        "422": *invalid
        <<: *with_body
    delete:
      operationId: openArea
      summary: Open it again.
      responses: &command {"200": *done, <<: *named}

  /robots/{name}:
    parameters: &robot
      - {name: name, in: path, required: true, schema: {$ref: "#/components/schemas/Name"}}
    put:
      operationId: putRobotBack
      summary: Put a robot that was taken out back into service. The fleet waits until its place is known.
      responses: *command
    delete:
      operationId: takeRobotOut
      summary: Take a robot out of service. Its place then counts as free, so take it off the floor first.
      responses: *command

  /robots/{name}/pause:
    parameters: *robot
    post: {operationId: pauseRobot, summary: Stop one robot. It stays an obstacle., responses: *command}
  /robots/{name}/resume:
    parameters: *robot
    post: {operationId: resumeRobot, summary: Let it drive again., responses: *command}
  /robots/{name}/confirm:
    parameters: *robot
    post:
      operationId: confirmRobot
      summary: Say that a silent robot, which the fleet is waiting for, is still within its last cleared stretch.
      responses:
        "200": *done
        "409": {description: "`early`: it is not known to be silent yet.", content: *error}
        <<: *named
  /pause:
    post: {operationId: pauseFleet, summary: Stop all robots., responses: &fleet_command {"200": *done, <<: *always}}
  /resume:
    post: {operationId: resumeFleet, summary: "Let them drive again, but for those paused one by one.", responses: *fleet_command}

  /openapi.json:
    get:
      operationId: getDocument
      summary: This document.
      responses:
        "200": {description: OpenAPI 3.1., content: {application/json: {schema: {type: object}}}}
        <<: *always

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: Needed if the server was started with MRMP_TOKEN.}

  responses:
    Done:
      description: It is done.
      content:
        application/json:
          schema: {type: object, required: [message], properties: {message: {type: string}}}
    Unauthorized: {description: "`unauthorized`: the token is missing or wrong.", content: *error}
    Forbidden: {description: "`forbidden`: it comes from another site's page, or names another host.", content: *error}
    Unknown: {description: "`unknown`: there is none of that name.", content: *error}
    Invalid: {description: "`invalid`: the reason names the key.", content: *error}
    TooMany: {description: "`too_many` or `queue_full`: a limit is reached. Try again in a second.", content: *error}
    Unavailable:
      description: "`no_planner`, `starting` or `journal`. A command may have been carried out or not, so send it again."
      content: *error

  schemas:
    Error:
      type: object
      required: [code, reason]
      properties:
        code: {type: string, description: One word for programs.}
        reason: {type: string, description: A sentence for people.}
    Name: {type: string, minLength: 1, maxLength: 128, description: One line.}
    FleetId: {type: string, pattern: "^[0-9]{1,10}\\.[0-9]{9}$", description: The fleet's own id for a task. Later tasks have higher ones.}
    Point: {type: array, items: {type: number}, minItems: 2, maxItems: 2, description: x and y.}
    Pose: {type: array, items: {type: number}, minItems: 2, maxItems: 3, description: "x, y, and a heading unless any will do."}
    Place:
      description: A station, a group of stations, or coordinates.
      anyOf: [{type: string}, {$ref: "#/components/schemas/Pose"}]
    Polygon: {type: array, items: {$ref: "#/components/schemas/Point"}, minItems: 3, maxItems: 1000}
    Time: {type: [number, "null"], description: Null until it has come.}

    Order:
      type: object
      description: A key that is null counts as left out.
      required: [goal]
      additionalProperties: false
      properties:
        goal: {$ref: "#/components/schemas/Place"}
        pickup: {anyOf: [{$ref: "#/components/schemas/Place"}, {type: "null"}]}
        robot: {type: [string, "null"], description: "Left out, the fleet picks one."}
        priority: {type: [integer, "null"], minimum: -2147483647, maximum: 2147483647, description: A higher one goes first.}
        dwell: {type: [number, "null"], minimum: 0, description: "Seconds at each stop, in place of the station's."}
        hold: {type: [boolean, "null"], description: Whether the robot stays at each stop until it is released.}
        tolerance: {type: [number, "null"], minimum: 0, description: Metres by which coordinates with no room may be moved.}
        id: {type: [string, "null"], description: "As in a scenario. If it is given, it is the one in the path."}
        at: {enum: [0, null], description: "As in a scenario, but an order is always given at once."}
      examples: [{pickup: shelf_a, goal: docks, priority: 5}]
    Release:
      type: object
      required: [stop]
      additionalProperties: false
      properties:
        stop:
          enum: [pickup, goal, load]
          description: "`load` says that what was left on the robot by a task that ended has been taken off."
    Area:
      type: object
      description: With no polygon, the site's zone of that name is closed.
      additionalProperties: false
      properties:
        polygon: {anyOf: [{$ref: "#/components/schemas/Polygon"}, {type: "null"}]}

    Task:
      type: object
      required: [id, fleet_id, state, code, reason, robot, priority, pickup, goal, pickup_station, goal_station, stop, place,
                 picked_up, dwell, hold, submitted_at, started_at, picked_up_at, arrived_at, ended_at, eta]
      properties:
        id: {type: string, description: "Your name for it, or else its `fleet_id`."}
        fleet_id: {$ref: "#/components/schemas/FleetId"}
        state: {enum: [queued, active, done, cancelled, failed, refused]}
        code: {type: string, description: "What it waits for, such as `held` or `blocked`, or why it was not done. Else empty."}
        reason: {type: string, description: "The same, for people."}
        robot: {type: string, description: Empty until one is picked.}
        priority: {type: integer}
        pickup: {anyOf: [{$ref: "#/components/schemas/Place"}, {type: "null"}], description: As it was asked for.}
        goal: {$ref: "#/components/schemas/Place"}
        pickup_station: {type: string, description: "Of a group, the one that is chosen for now. Empty for coordinates."}
        goal_station: {type: string}
        stop: {enum: [pickup, goal, ""], description: "Where its robot is, or goes next. Empty once it has ended."}
        place: {anyOf: [{$ref: "#/components/schemas/Point"}, {type: "null"}], description: "Of that stop, or of the last. Null if it was refused."}
        picked_up: {type: boolean}
        dwell: {type: [number, "null"]}
        hold: {type: [boolean, "null"]}
        submitted_at: &time {$ref: "#/components/schemas/Time"}
        started_at: *time
        picked_up_at: *time
        arrived_at: *time
        ended_at: *time
        eta: {type: [number, "null"], description: When its robot is expected at the goal. Null if that cannot be told.}
    Page:
      type: object
      required: [tasks, next, now, last_event]
      properties:
        tasks: {type: array, items: {$ref: "#/components/schemas/Task"}}
        next: {type: [string, "null"], description: Give it as `before` for the next page. Null on the last.}
        now: {type: number}
        last_event: {type: integer, description: The list shows all events up to this one.}

    Robot:
      type: object
      required: [name, pose, state, task, charge, load, station, blocker, reason]
      properties:
        name: {type: string}
        pose: {anyOf: [{$ref: "#/components/schemas/Pose"}, {type: "null"}], description: As last reported.}
        state: {enum: [idle, driving, waiting, dwelling, held, unloading, parked, charging, paused, faulty]}
        task: {type: string, description: "The id of the task that it is doing or will do next, or empty."}
        charge: {type: [number, "null"], description: From 0 to 1.}
        load: {type: string, description: "The id of the task whose load it carries, or empty."}
        station: {type: string, description: "Where it is or is going, or empty."}
        blocker: {type: string, description: "The robot that it waits for, or empty."}
        reason: {type: string}
    Station:
      type: object
      required: [name, kind, group, pose, robot]
      properties:
        name: {type: string}
        kind: {enum: [work, parking, charger]}
        group: {type: string}
        pose: {$ref: "#/components/schemas/Pose"}
        robot: {type: string, description: "The one that is there or whose turn it is, or empty."}
    Closure:
      type: object
      required: [name, polygon]
      properties:
        name: {type: string}
        polygon: {$ref: "#/components/schemas/Polygon"}
    Fleet:
      type: object
      required: [now, paused, live, problems, robots, out_of_service, stations, closures]
      properties:
        now: {type: number}
        paused: {type: boolean}
        live: {type: boolean, description: False while the planner hears nothing from the robots. Their poses are then old.}
        problems: {type: array, items: {type: string}, description: What keeps the fleet from working.}
        robots: {type: array, items: {$ref: "#/components/schemas/Robot"}}
        out_of_service: {type: array, items: {type: string}}
        stations: {type: array, items: {$ref: "#/components/schemas/Station"}}
        closures: {type: array, items: {$ref: "#/components/schemas/Closure"}}
