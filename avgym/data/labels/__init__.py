"""Reading labelled boxes as people have them: Pascal VOC, COCO, YOLO, plain text, recordings."""
